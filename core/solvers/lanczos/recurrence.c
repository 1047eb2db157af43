#include "core/solvers/lanczos/lanczos.h"

#include <math.h>
#include <string.h>

#include "core/runtime/loops.h"

/* Where less of a vector's norm survives, the rounding errors are large beside what does. */
#define ENOUGH_LEFT M_SQRT1_2

enum {
    MOST_PASSES = 8 /* against the basis: a second is rare, and more follow only a breakdown */
};

/* Upper triangular. */
struct triangle {
    double at[WIDTH][WIDTH];
};

/* Takes the earlier members out of this one, and sets its column of the factor. */
static void orthogonalise_member(struct vector_space space, float *block, size_t member,
                                 struct triangle *factor)
{
    float *vector = block + member * space.length;
    for (int pass = 0; pass < 2; pass++) {
        double removed = 0;
        for (size_t earlier = 0; earlier < member; earlier++) {
            const float *other = block + earlier * space.length;
            double overlap = vector_dot(space, other, vector);
            vector_add_multiple(space, -overlap, other, vector);
            factor->at[earlier][member] += overlap;
            removed = hypot(removed, overlap);
        }
        double norm = factor->at[member][member] = vector_norm(space, vector);
        if (norm >= ENOUGH_LEFT * hypot(removed, norm)) {
            return;
        }
    }
    factor->at[member][member] = 0; /* what the first pass left was itself rounding error */
}

/* Block before = block after·factor. A member with no more than `least` of its own becomes zero. */
static struct triangle orthonormalise(struct vector_space space, float *block, double least)
{
    struct triangle factor = {0};
    for (size_t member = 0; member < WIDTH; member++) {
        float *vector = block + member * space.length;
        orthogonalise_member(space, block, member, &factor);
        double *norm = &factor.at[member][member];
        *norm = *norm <= least ? 0 : *norm;
        vector_scale(space, *norm > 0 ? 1 / *norm : 0, vector, vector);
    }
    return factor;
}

static struct triangle product_of(const struct triangle *left, const struct triangle *right)
{
    struct triangle product = {0};
    for (size_t row = 0; row < WIDTH; row++) {
        for (size_t column = row; column < WIDTH; column++) {
            for (size_t inner = row; inner <= column; inner++) {
                product.at[row][column] += left->at[row][inner] * right->at[inner][column];
            }
        }
    }
    return product;
}

static size_t count_members(const struct triangle *factor, double above)
{
    size_t count = 0;
    for (size_t member = 0; member < WIDTH; member++) {
        count += factor->at[member][member] > above;
    }
    return count;
}

/* Puts random vectors in place of zero members of v, until it has `room` that are not zero. */
static void refill(struct recurrence *recurrence, const struct triangle *factor, size_t room)
{
    size_t length = recurrence->matrix.forward.from.length;
    double scale = sqrt(3 / (double)length); /* for a norm near 1 */
    size_t count = count_members(factor, 0);
    for (size_t member = 0; member < WIDTH && count < room; member++) {
        if (factor->at[member][member] == 0) {
            float *vector = recurrence->v + member * length;
            for (size_t index = 0; index < length; index++) {
                vector[index] = (float)(scale * random_signed(&recurrence->random));
            }
            count++;
        }
    }
}

/* Makes v orthonormal, to the basis too. Returns the factor that gives back what was new in it. */
static struct triangle settle_v(struct recurrence *recurrence)
{
    struct vector_space space = recurrence->matrix.forward.from;
    size_t count = smaller_size(basis_count(recurrence->basis), space.length);
    size_t room = smaller_size(space.length - count, WIDTH);
    double least = NEGLIGIBLE * recurrence->norm / WIDTH;
    struct triangle total = orthonormalise(space, recurrence->v, least);
    struct triangle factor = total;
    bool settled = false;
    for (int pass = 0; pass < MOST_PASSES && !settled; pass++) {
        refill(recurrence, &factor, room);
        basis_project_out(recurrence->basis, recurrence->v);
        if (room < WIDTH) {
            /* Some members have to vanish, and rounding errors must not stand in for them. */
            basis_project_out(recurrence->basis, recurrence->v);
        }
        factor = orthonormalise(space, recurrence->v, 2 * NEGLIGIBLE);
        total = product_of(&factor, &total);
        settled = count_members(&factor, ENOUGH_LEFT) == room && count_members(&factor, 0) == room;
    }
    return total;
}

void recurrence_start(struct recurrence *recurrence)
{
    memset(recurrence->v, 0, WIDTH * recurrence->matrix.forward.from.length * sizeof(float));
    settle_v(recurrence);
    recurrence->ritz.size = 0;
}

/* spare = A·block − U·B, for V's block at `first`, leaving out the terms of U's own block. */
static void forward(struct recurrence *recurrence, const float *block, size_t first)
{
    struct vector_space space = recurrence->matrix.forward.to;
    block_map_apply(&recurrence->matrix.forward, block, recurrence->spare);
    for (size_t member = 0; first > 0 && member < WIDTH; member++) {
        for (size_t other = member; other < WIDTH; other++) {
            double entry = *ritz_entry(&recurrence->ritz, first - WIDTH + other, first + member);
            vector_add_multiple(space, -entry, recurrence->u + other * space.length,
                                recurrence->spare + member * space.length);
        }
    }
}

static void swap_with_spare(struct recurrence *recurrence, float **block)
{
    float *spare = recurrence->spare;
    recurrence->spare = *block;
    *block = spare;
}

bool recurrence_step(struct recurrence *recurrence)
{
    struct ritz *ritz = &recurrence->ritz;
    size_t first = ritz->size;
    basis_append_block(recurrence->basis, recurrence->v);
    ritz->size += WIDTH;

    forward(recurrence, recurrence->v, first);
    swap_with_spare(recurrence, &recurrence->u);
    struct triangle diagonal = orthonormalise(recurrence->matrix.forward.to, recurrence->u, 0);

    struct vector_space space = recurrence->matrix.forward.from;
    block_map_apply(&recurrence->matrix.adjoint, recurrence->u, recurrence->spare);
    for (size_t member = 0; member < WIDTH; member++) {
        for (size_t other = member; other < WIDTH; other++) {
            double entry = *ritz_entry(ritz, first + member, first + other) =
                diagonal.at[member][other];
            vector_add_multiple(space, -entry, recurrence->v + other * space.length,
                                recurrence->spare + member * space.length);
        }
    }
    swap_with_spare(recurrence, &recurrence->v);
    struct triangle beside = settle_v(recurrence);

    double sum = 0;
    for (size_t member = 0; member < WIDTH; member++) {
        for (size_t other = 0; other <= member; other++) {
            *ritz_entry(ritz, first + member, first + WIDTH + other) = beside.at[other][member];
            sum += beside.at[other][member] + diagonal.at[other][member];
        }
        double larger = fmax(diagonal.at[member][member], beside.at[member][member]);
        recurrence->norm = fmax(recurrence->norm, larger);
    }
    return isfinite(sum);
}

void recurrence_resume(struct recurrence *recurrence)
{
    const struct ritz *ritz = &recurrence->ritz;
    struct vector_space space = recurrence->matrix.forward.to;
    size_t offset = basis_count(recurrence->basis) - ritz->size;
    for (size_t first = 0; first < ritz->size && !tomo_team_is_cancelled(space.team);
         first += WIDTH) {
        basis_get_block(recurrence->basis, offset + first, recurrence->held);
        forward(recurrence, recurrence->held, first);
        swap_with_spare(recurrence, &recurrence->u);

        /* B is given, so this is a triangular solve in place of an orthonormalisation. */
        for (size_t member = 0; member < WIDTH; member++) {
            float *vector = recurrence->u + member * space.length;
            for (size_t other = 0; other < member; other++) {
                vector_add_multiple(space, -*ritz_entry(ritz, first + other, first + member),
                                    recurrence->u + other * space.length, vector);
            }
            vector_scale(space, 1 / *ritz_entry(ritz, first + member, first + member), vector,
                         vector);
        }
    }
}
