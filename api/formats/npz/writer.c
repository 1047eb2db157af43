/* SciPy's layout: a zip of the arrays format, shape, indptr, indices and data. */
#include "api/formats/npz/npz.h"

#include <stdlib.h>
#include <string.h>

#include "api/formats/matrix/export.h"
#include "api/formats/npy/npy.h"

/* One .npy member: its start is at hand, and the rest comes from a pass over X. */
struct member {
    const char *name;
    struct sample_type type;
    struct shape shape;
    const void *first_samples;
    size_t first_count;
    /* Writes the current block's samples, and returns how many. */
    size_t (*fill)(const struct member *member);
    char start[NPY_HEADER_SIZE + 2 * sizeof(int64_t)];
    struct matrix_blocks blocks;
    char *samples;
};

static size_t block_entry_count(const tomo_sparse *block)
{
    return block->row_starts[block->row_count];
}

static void put_index(const struct member *member, size_t place, uint64_t index)
{
    if (member->type.bytes == sizeof(uint32_t)) {
        uint32_t narrow = (uint32_t)index;
        memcpy(member->samples + place * sizeof narrow, &narrow, sizeof narrow);
    } else {
        memcpy(member->samples + place * sizeof index, &index, sizeof index);
    }
}

static size_t fill_row_ends(const struct member *member)
{
    const tomo_sparse *block = member->blocks.block;
    for (size_t row = 0; row < block->row_count; row++) {
        put_index(member, row, member->blocks.first_entry + block->row_starts[row + 1]);
    }
    return block->row_count;
}

static size_t fill_columns(const struct member *member)
{
    const tomo_sparse *block = member->blocks.block;
    size_t count = block_entry_count(block);
    for (size_t entry = 0; entry < count; entry++) {
        put_index(member, entry, block->columns[entry]);
    }
    return count;
}

static size_t fill_values(const struct member *member)
{
    const tomo_sparse *block = member->blocks.block;
    size_t count = block_entry_count(block);
    if (count > 0) {
        memcpy(member->samples, block->values, count * sizeof *block->values);
    }
    return count;
}

static bool refill(struct zip_member *entry, struct problem *problem)
{
    struct member *member = entry->context;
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
    entry->bytes = member->samples;
    entry->length = member->fill(member) * member->type.bytes;
    return true;
}

static struct zip_member begin_member(struct member *member)
{
    size_t header_length = npy_header(member->type, &member->shape, false, member->start);
    size_t first_length = member->first_count * member->type.bytes;
    memcpy(member->start + header_length, member->first_samples, first_length);
    uint64_t size = header_length + shape_count(&member->shape) * member->type.bytes;
    return (struct zip_member){
        member->name, size, member->start, header_length + first_length, refill, .context = member};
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
    const struct sample_type indices = index_type(sparsity);
    struct member members[] = {
        {"format.npy", {.kind = 'S', .bytes = 3}, {.rank = 0}, "csr", 1, .fill = NULL},
        {"shape.npy", {.kind = 'i', .bytes = 8}, {1, {2}}, sides, 2, .fill = NULL},
        {"indptr.npy", indices, {1, {sides[0] + 1}}, &zero, 1, .fill = fill_row_ends},
        {"indices.npy", indices, {1, {sparsity->entry_count}}, "", 0, .fill = fill_columns},
        {"data.npy", SAMPLE_FLOAT32, {1, {sparsity->entry_count}}, "", 0, .fill = fill_values},
    };
    enum {
        MEMBER_COUNT = sizeof members / sizeof *members
    };
    struct zip_member entries[MEMBER_COUNT];
    for (size_t index = 0; index < MEMBER_COUNT; index++) {
        members[index].blocks = blocks;
        entries[index] = begin_member(&members[index]);
    }
    bool ok = zip_write_members(out, entries, MEMBER_COUNT, problem);
    for (size_t index = 0; index < MEMBER_COUNT; index++) {
        matrix_blocks_close(&members[index].blocks);
        free(members[index].samples);
    }
    return ok;
}
