/* The vectors are cut into pieces, and a panel holds the same piece of each: one task's reading. */
#include "core/solvers/lanczos/lanczos.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "tomo/projector.h"

enum {
    GROUP = 16,         /* pieces that fit the first-level cache together */
    MOST_COMBINERS = 8, /* tasks that combine at once, each in a spare panel */
};

struct basis {
    struct vector_space space;
    const struct lanczos_kernels *kernels;
    size_t capacity; /* whole blocks */
    size_t count;
    size_t panel_count;
    float *panels;       /* and the spare ones after them */
    float *block;        /* the one in hand, in panels too, with zeros to fill its last pieces */
    float *products;     /* Vᵀ·block within each panel */
    float *coefficients; /* of V, for each of the block's vectors */
};

static size_t panels_for(size_t length)
{
    return (length - 1) / PIECE + 1;
}

static size_t combiners_for(size_t panel_count)
{
    return smaller_size(panel_count, MOST_COMBINERS);
}

static size_t whole_blocks(size_t count)
{
    return count + -count % WIDTH;
}

double basis_bytes(size_t length, size_t capacity)
{
    double panels = (double)panels_for(length);
    double spares = (double)combiners_for(panels_for(length));
    double per_vector = (panels + spares) * PIECE + (panels + 1) * WIDTH;
    double floats = (double)whole_blocks(capacity) * per_vector + panels * WIDTH * PIECE;
    return floats * sizeof(float) + sizeof(struct basis);
}

static const struct lanczos_kernels *best_kernels(void)
{
#ifdef __x86_64__
    if (tomo_instructions_available(TOMO_INSTRUCTIONS_AVX2)) {
        return &lanczos_kernels_avx2;
    }
#endif
    return &lanczos_kernels_portable;
}

struct basis *basis_new(struct vector_space space, size_t capacity)
{
    struct basis *basis = malloc(sizeof *basis);
    if (!basis) {
        return NULL;
    }
    capacity = whole_blocks(capacity);
    size_t panel_count = panels_for(space.length);
    size_t piece_count = (panel_count + combiners_for(panel_count)) * capacity;
    *basis = (struct basis){
        .space = space,
        .kernels = best_kernels(),
        .capacity = capacity,
        .panel_count = panel_count,
        .panels = aligned_alloc(CACHE_LINE_BYTES, piece_count * PIECE * sizeof(float)),
        .block = aligned_alloc(CACHE_LINE_BYTES, panel_count * WIDTH * PIECE * sizeof(float)),
        .products = calloc(panel_count * capacity * WIDTH, sizeof(float)),
        .coefficients = calloc(capacity * WIDTH, sizeof(float)),
    };
    if (!basis->panels || !basis->products || !basis->coefficients || !basis->block) {
        basis_free(basis);
        return NULL;
    }
    return basis;
}

void basis_free(struct basis *basis)
{
    if (basis) {
        free(basis->panels);
        free(basis->products);
        free(basis->coefficients);
        free(basis->block);
        free(basis);
    }
}

size_t basis_count(const struct basis *basis)
{
    return basis->count;
}

static float *piece_of(const struct basis *basis, size_t panel, size_t index)
{
    return basis->panels + (panel * basis->capacity + index) * PIECE;
}

static void copy_pieces(float *target, const float *source, size_t count)
{
    memmove(target, source, count * PIECE * sizeof(float));
}

static float *block_piece(const struct basis *basis, size_t panel)
{
    return basis->block + panel * WIDTH * PIECE;
}

static size_t piece_length(const struct basis *basis, size_t panel)
{
    return smaller_size(PIECE, basis->space.length - panel * PIECE);
}

/* Cuts `count` vectors into the WIDTH pieces of one panel, and pads them with zeros. */
static void cut(const struct basis *basis, size_t panel, const float *vectors, size_t count,
                float *pieces)
{
    memset(pieces, 0, WIDTH * PIECE * sizeof(float));
    for (size_t member = 0; member < count; member++) {
        memcpy(pieces + member * PIECE, vectors + member * basis->space.length + panel * PIECE,
               piece_length(basis, panel) * sizeof(float));
    }
}

static void join(const struct basis *basis, size_t panel, const float *pieces, size_t count,
                 float *vectors)
{
    for (size_t member = 0; member < count; member++) {
        memcpy(vectors + member * basis->space.length + panel * PIECE, pieces + member * PIECE,
               piece_length(basis, panel) * sizeof(float));
    }
}

void basis_append_block(struct basis *basis, const float *block)
{
    for (size_t panel = 0; panel < basis->panel_count; panel++) {
        cut(basis, panel, block, WIDTH, piece_of(basis, panel, basis->count));
    }
    basis->count += WIDTH;
}

void basis_get_block(const struct basis *basis, size_t first, float *block)
{
    for (size_t panel = 0; panel < basis->panel_count; panel++) {
        join(basis, panel, piece_of(basis, panel, first), WIDTH, block);
    }
}

void basis_keep(struct basis *basis, const bool *kept)
{
    size_t count = 0;
    for (size_t index = 0; index < basis->count; index++) {
        bool moves = kept[index] && count < index;
        for (size_t panel = 0; moves && panel < basis->panel_count; panel++) {
            copy_pieces(piece_of(basis, panel, count), piece_of(basis, panel, index), 1);
        }
        count += kept[index];
    }
    basis->count = count;
}

/* One reading of the basis, for `count` vectors. */
struct sweep {
    const struct basis *basis;
    const float *source;
    float *target;
    size_t count;
};

static void dot_panel(void *context, size_t panel, int thread)
{
    (void)thread;
    const struct sweep *sweep = context;
    const struct basis *basis = sweep->basis;
    cut(basis, panel, sweep->source, sweep->count, block_piece(basis, panel));
    basis->kernels->dot(piece_of(basis, panel, 0), basis->count, block_piece(basis, panel),
                        basis->products + panel * basis->capacity * WIDTH);
}

/* Takes the source in hand, and sets the coefficients to −Vᵀ·source. */
static void find_coefficients(struct sweep *sweep)
{
    const struct basis *basis = sweep->basis;
    tomo_team_run(basis->space.team, basis->panel_count, dot_panel, sweep);
    for (size_t first = 0; first < basis->count * WIDTH; first += WIDTH) {
        double sums[WIDTH] = {0};
        for (size_t panel = 0; panel < basis->panel_count; panel++) {
            for (size_t member = 0; member < WIDTH; member++) {
                sums[member] -= basis->products[panel * basis->capacity * WIDTH + first + member];
            }
        }
        for (size_t member = 0; member < WIDTH; member++) {
            basis->coefficients[first + member] = (float)sums[member];
        }
    }
}

/* target = source, if any, + V·coefficients. It begins with what dot_panel left in the cache. */
static void accumulate_panel(void *context, size_t task, int thread)
{
    (void)thread;
    const struct sweep *sweep = context;
    const struct basis *basis = sweep->basis;
    size_t panel = basis->panel_count - 1 - task;

    /* Terms that are added to the block one at a time would each be rounded to its size. */
    alignas(CACHE_LINE_BYTES) float sums[WIDTH * PIECE] = {0};
    basis->kernels->accumulate(piece_of(basis, panel, 0), basis->count, basis->coefficients, sums);
    for (size_t index = 0; sweep->source && index < WIDTH * PIECE; index++) {
        sums[index] += block_piece(basis, panel)[index];
    }
    join(basis, panel, sums, sweep->count, sweep->target);
}

void basis_analyse(struct basis *basis, const float *vector, float *coefficients)
{
    find_coefficients(&(struct sweep){basis, .source = vector, .count = 1});
    for (size_t index = 0; index < basis->count; index++) {
        coefficients[index] = -basis->coefficients[index * WIDTH];
    }
}

void basis_synthesise(struct basis *basis, const float *coefficients, float *vector)
{
    for (size_t index = 0; index < basis->count * WIDTH; index++) {
        basis->coefficients[index] = index % WIDTH ? 0 : coefficients[index / WIDTH];
    }
    struct sweep sweep = {basis, .target = vector, .count = 1};
    tomo_team_run(basis->space.team, basis->panel_count, accumulate_panel, &sweep);
}

void basis_project_out(struct basis *basis, float *block)
{
    struct sweep sweep = {basis, block, block, WIDTH};
    find_coefficients(&sweep);
    tomo_team_run(basis->space.team, basis->panel_count, accumulate_panel, &sweep);
}

struct combining {
    const struct basis *basis;
    size_t first;
    const float *weights;
    size_t count;
};

static void combine_panel(const struct combining *work, size_t panel, float *spare)
{
    const struct basis *basis = work->basis;
    float *pieces = piece_of(basis, panel, work->first);
    size_t source_count = basis->count - work->first;
    memset(spare, 0, whole_blocks(work->count) * PIECE * sizeof(float));
    for (size_t first = 0; first < source_count; first += GROUP) {
        if (tomo_team_is_cancelled(basis->space.team)) {
            return;
        }
        size_t group = smaller_size(GROUP, source_count - first);
        for (size_t target = 0; target < work->count; target += WIDTH) {
            const float *weights = work->weights + target * source_count + first * WIDTH;
            basis->kernels->accumulate(pieces + first * PIECE, group, weights,
                                       spare + target * PIECE);
        }
    }
    copy_pieces(pieces, spare, work->count);
}

static void combine_panels(void *context, size_t combiner, int thread)
{
    (void)thread;
    const struct combining *work = context;
    size_t panel_count = work->basis->panel_count;
    for (size_t panel = combiner; panel < panel_count; panel += MOST_COMBINERS) {
        combine_panel(work, panel, piece_of(work->basis, panel_count + combiner, 0));
    }
}

void basis_combine(struct basis *basis, size_t first, const float *weights, size_t count)
{
    struct combining work = {basis, first, weights, count};
    tomo_team_run(basis->space.team, combiners_for(basis->panel_count), combine_panels, &work);
    basis->count = first + count;
}
