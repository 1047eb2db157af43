/* A MAT file of v4 has no header: each variable is five words, its name and its values. */
#include "api/formats/mat/mat.h"

enum {
    WORD_SIZE = 4,
    HEADER_SIZE = 5 * WORD_SIZE,
    LONGEST_NAME = 256,
    BIG_ENDIAN_TYPES = 1000,
};

/* The bytes that the variable takes with its header, or 0 if this is no such header. */
static double variable_size(const unsigned char header[HEADER_SIZE], size_t *name_size)
{
    static const double sample_bytes[] = {8, 4, 4, 2, 2, 1};
    bool big_endian = samples_word(header, WORD_SIZE, false) >= BIG_ENDIAN_TYPES;
    uint32_t words[HEADER_SIZE / WORD_SIZE];
    for (size_t index = 0; index < HEADER_SIZE / WORD_SIZE; index++) {
        words[index] = samples_word(header + index * WORD_SIZE, WORD_SIZE, big_endian);
    }
    /* The type's decimal digits are the byte order, 0, the samples, and dense, text or sparse. */
    uint32_t type = words[0] - (big_endian ? BIG_ENDIAN_TYPES : 0);
    uint32_t is_complex = words[3];
    *name_size = words[4];
    if (type / 10 >= sizeof sample_bytes / sizeof *sample_bytes || type % 10 > 2 ||
        is_complex > 1 || *name_size < 2 || *name_size > LONGEST_NAME) {
        return 0;
    }
    return HEADER_SIZE + (double)*name_size +
           (double)words[1] * words[2] * sample_bytes[type / 10] * (1 + is_complex);
}

bool mat4_recognise(const unsigned char *start, size_t length)
{
    size_t name_size = 0;
    return length > HEADER_SIZE && variable_size(start, &name_size) > 0 &&
           length >= HEADER_SIZE + name_size && start[HEADER_SIZE] >= 'A' &&
           start[HEADER_SIZE + name_size - 1] == '\0';
}

bool mat4_check(const struct decoding *decoding, struct source *source, struct problem *problem)
{
    for (uint64_t offset = 0; offset < source->size;) {
        unsigned char start[HEADER_SIZE + LONGEST_NAME];
        size_t length = smaller(source->size - offset, sizeof start);
        if (!source_read(source, offset, length, start, problem)) {
            return false;
        }
        size_t name_size = 0;
        double size = mat4_recognise(start, length) ? variable_size(start, &name_size) : 0;
        if (size == 0 || size > (double)(source->size - offset)) {
            return upload_refuse_corrupt(decoding, "its MATLAB v4 data are cut off or damaged",
                                         problem);
        }
        offset += (uint64_t)size;
    }
    return true;
}
