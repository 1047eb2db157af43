/* SciPy's layout: a zip of the arrays format, shape, indptr, indices and data. */
#include "api/formats/npz/npz.h"

#include <stdlib.h>
#include <string.h>

#include "api/formats/matrix/export.h"
#include "api/formats/npy/npy.h"
#include "api/formats/zip/zip.h"

/* One .npy member: its start is at hand, and the rest comes from a pass over X. */
struct member {
    char start[NPY_HEADER_SIZE + 2 * sizeof(int64_t)];
    size_t start_length; /* 0 once it has been handed over */
    struct sample_type type;
    struct matrix_blocks blocks;
    /* Writes the current block's samples, and returns how many. */
    size_t (*fill)(const struct member *member, char *samples);
    char *samples;
};

static size_t block_entry_count(const tomo_sparse *block)
{
    return block->row_starts[block->row_count];
}

static void put_index(const struct member *member, char *samples, size_t place, uint64_t index)
{
    if (member->type.bytes == sizeof(uint32_t)) {
        uint32_t narrow = (uint32_t)index;
        memcpy(samples + place * sizeof narrow, &narrow, sizeof narrow);
    } else {
        memcpy(samples + place * sizeof index, &index, sizeof index);
    }
}

static size_t fill_row_ends(const struct member *member, char *samples)
{
    const tomo_sparse *block = member->blocks.block;
    for (size_t row = 0; row < block->row_count; row++) {
        put_index(member, samples, row, member->blocks.first_entry + block->row_starts[row + 1]);
    }
    return block->row_count;
}

static size_t fill_columns(const struct member *member, char *samples)
{
    const tomo_sparse *block = member->blocks.block;
    size_t count = block_entry_count(block);
    for (size_t entry = 0; entry < count; entry++) {
        put_index(member, samples, entry, block->columns[entry]);
    }
    return count;
}

static size_t fill_values(const struct member *member, char *samples)
{
    const tomo_sparse *block = member->blocks.block;
    size_t count = block_entry_count(block);
    if (count > 0) {
        memcpy(samples, block->values, count * sizeof *block->values);
    }
    return count;
}

static bool next_bytes(void *context, const void **bytes, size_t *length, struct problem *problem)
{
    struct member *member = context;
    if (member->start_length > 0) {
        *bytes = member->start;
        *length = member->start_length;
        member->start_length = 0;
        return true;
    }
    if (!matrix_blocks_next(&member->blocks, problem)) {
        return false;
    }
    const tomo_sparse *block = member->blocks.block;
    if (!block) {
        return problem_set(problem, PROBLEM_INTERNAL, NULL,
                           "The matrix has fewer entries than were counted.");
    }
    free(member->samples);
    member->samples = malloc((block->row_count + block_entry_count(block)) * member->type.bytes);
    if (!member->samples) {
        return problem_no_memory(problem);
    }
    *bytes = member->samples;
    *length = member->fill(member, member->samples) * member->type.bytes;
    return true;
}

struct layout {
    const char *name;
    struct sample_type type;
    struct shape shape;
    const void *first_samples;
    size_t first_count;
    size_t (*fill)(const struct member *member, char *samples);
};

static struct zip_member begin_member(const struct layout *layout,
                                      const struct matrix_blocks *blocks, struct member *member)
{
    *member = (struct member){.type = layout->type, .blocks = *blocks, .fill = layout->fill};
    size_t header_length = npy_header(layout->type, &layout->shape, false, member->start);
    size_t first_length = layout->first_count * layout->type.bytes;
    memcpy(member->start + header_length, layout->first_samples, first_length);
    member->start_length = header_length + first_length;
    uint64_t size = header_length + shape_count(&layout->shape) * layout->type.bytes;
    return (struct zip_member){layout->name, size, next_bytes, member};
}

/* SciPy wants one signed type for both index arrays, which also holds the matrix's sides. */
static struct sample_type index_type(const tomo_sparsity *sparsity)
{
    bool narrow = sparsity->entry_count <= INT32_MAX && sparsity->row_count <= INT32_MAX &&
                  sparsity->column_count <= INT32_MAX;
    return (struct sample_type){.kind = 'i', .bytes = narrow ? 4 : 8};
}

bool matrix_write_npz(FILE *out, tomo_operator *projector, struct problem *problem)
{
    struct matrix_blocks blocks;
    if (!matrix_blocks_open(projector, &blocks, problem)) {
        return false;
    }
    const tomo_sparsity *sparsity = &blocks.sparsity;
    const uint64_t sides[] = {sparsity->row_count, sparsity->column_count};
    const uint64_t zero = 0;
    const struct layout layouts[] = {
        {"format.npy", {.kind = 'S', .bytes = 3}, {.rank = 0}, "csr", 1, NULL},
        {"shape.npy", {.kind = 'i', .bytes = 8}, {1, {2}}, sides, 2, NULL},
        {"indptr.npy", index_type(sparsity), {1, {sides[0] + 1}}, &zero, 1, fill_row_ends},
        {"indices.npy", index_type(sparsity), {1, {sparsity->entry_count}}, "", 0, fill_columns},
        {"data.npy", SAMPLE_FLOAT32, {1, {sparsity->entry_count}}, "", 0, fill_values},
    };
    enum {
        MEMBER_COUNT = sizeof layouts / sizeof *layouts
    };
    struct member members[MEMBER_COUNT];
    struct zip_member entries[MEMBER_COUNT];
    for (size_t index = 0; index < MEMBER_COUNT; index++) {
        entries[index] = begin_member(&layouts[index], &blocks, &members[index]);
    }
    bool ok = zip_write_members(out, entries, MEMBER_COUNT, problem);
    for (size_t index = 0; index < MEMBER_COUNT; index++) {
        matrix_blocks_close(&members[index].blocks);
        free(members[index].samples);
    }
    return ok;
}
