/* MRC: a header of 256 words, an extended header, and the sections one after another. */
#include "api/formats/raw/raw.h"

#include <inttypes.h>
#include <string.h>

enum {
    HEADER_SIZE = 1024,
    WORD_SIZE = 4,
    LARGEST_MODE = 101,
    IMOD_STAMP = 1146047817,
    IMOD_SIGNED_BYTES = 1,
};

enum word {
    WORD_COLUMNS,
    WORD_ROWS,
    WORD_SECTIONS,
    WORD_MODE,
    WORD_CELL_COLUMNS = 7,
    WORD_CELL_WIDTH = 10,
    WORD_AXES = 16, /* three */
    WORD_EXTENDED_SIZE = 23,
    WORD_IMOD_STAMP = 38,
    WORD_IMOD_FLAGS,
    WORD_MAP = 52,
};

static const struct sample_type modes[] = {
    [0] = {'i', 1, false}, [1] = {'i', 2, false},  [2] = {'f', 4, false},
    [6] = {'u', 2, false}, [12] = {'f', 2, false},
};

struct header {
    const unsigned char *bytes;
    bool big_endian;
};

static uint32_t word_at(struct header header, int index)
{
    return samples_word(header.bytes + (size_t)index * WORD_SIZE, WORD_SIZE, header.big_endian);
}

/* The stamp for the byte order is often missing or wrong, but an axis is numbered from 1 to 3. */
static struct header header_of(const unsigned char *bytes)
{
    struct header little = {bytes, false};
    return (struct header){bytes, word_at(little, WORD_AXES) > 3 ||
                                      word_at(little, WORD_MODE) > LARGEST_MODE};
}

/* Files from before the year 2000, and FEI's long after, lack the word MAP. */
bool mrc_recognise(const unsigned char *start, size_t length)
{
    if (length < HEADER_SIZE) {
        return false;
    }
    struct header header = header_of(start);
    bool has_usual_axes = word_at(header, WORD_AXES) == 1 && word_at(header, WORD_AXES + 1) == 2 &&
                          word_at(header, WORD_AXES + 2) == 3;
    return word_at(header, WORD_MODE) <= LARGEST_MODE &&
           (has_usual_axes || memcmp(start + (size_t)WORD_MAP * WORD_SIZE, "MAP ", WORD_SIZE) == 0);
}

/* The cell is in ångströms. Writers that know no size make it one for each column. */
static void carry_bin_size(struct header header, const struct page_stack *stack)
{
    uint32_t bits = word_at(header, WORD_CELL_WIDTH);
    float width = 0;
    memcpy(&width, &bits, sizeof width);
    double columns = word_at(header, WORD_CELL_COLUMNS);
    if (columns > 0 && width != columns) {
        page_stack_carry_bin_size(stack, width / columns * 1e-7);
    }
}

bool mrc_add_pages(struct source *source, struct page_stack *stack, struct problem *problem)
{
    unsigned char bytes[HEADER_SIZE];
    if (!source_read(source, 0, sizeof bytes, bytes, problem)) {
        return false;
    }
    struct header header = header_of(bytes);
    uint32_t mode = word_at(header, WORD_MODE);
    if (mode >= sizeof modes / sizeof *modes || !modes[mode].kind) {
        return page_stack_refuse(stack, problem,
                                 "is an MRC file of mode %" PRIu32 ", and modes 0, 1, 2, 6 and 12 "
                                 "work. Save it with real values, as newstack -mode 2 does.",
                                 mode);
    }
    struct page page = {word_at(header, WORD_ROWS), word_at(header, WORD_COLUMNS), modes[mode]};
    page.type.big_endian = header.big_endian;
    if (mode == 0 && word_at(header, WORD_IMOD_STAMP) == IMOD_STAMP &&
        !(word_at(header, WORD_IMOD_FLAGS) & IMOD_SIGNED_BYTES)) {
        page.type.kind = 'u';
    }
    carry_bin_size(header, stack);
    size_t count = word_at(header, WORD_SECTIONS);
    uint64_t offset = HEADER_SIZE + (uint64_t)word_at(header, WORD_EXTENDED_SIZE);
    return count > 0 ? page_stack_copy(stack, &page, 1, count, source, offset, problem)
                     : page_stack_refuse_corrupt(stack, "it declares no sections", problem);
}

bool mrc_decode(const struct decoding *decoding, struct problem *problem)
{
    return page_stack_decode(decoding, mrc_add_pages, problem);
}
