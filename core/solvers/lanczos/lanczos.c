/*
 * Block Lanczos bidiagonalisation (G. Golub, F. Luk and M. Overton, 1981), with locking and thick
 * restarts (J. Baglama and L. Reichel, 2005).
 *
 * From one starting block the recurrence sees no more copies of a repeated value than the block has
 * vectors. So it is run again and again from random blocks, orthogonal to the vectors that have
 * converged (are "locked"), until a run shows that nothing is left above the last wanted value.
 *
 * The basis holds the locked vectors, and after them those of the current run.
 */
#include "core/solvers/lanczos/lanczos.h"

#include <math.h>
#include <string.h>

#include "core/runtime/loops.h"
#include "core/runtime/order.h"

/* Relative to the largest value. */
#define EQUAL_VALUES (8 * FLT_EPSILON)
#define ZERO_VALUE (32 * FLT_EPSILON)

/* A random block's component along a given vector is below this, over √length, about once in a
 * million times. That is the chance of missing a value. */
#define UNLIKELY_COMPONENT 0.05

enum {
    USUAL_COST = 3, /* the vectors that a run needs for each of a scan's values */
};

struct limits {
    size_t capacity; /* of the basis */
    size_t locked;   /* above the rank, since each extra vector speeds the later runs */
    size_t carried;  /* vectors that a restart keeps, though they have not converged */
};

struct lanczos {
    struct recurrence recurrence;
    size_t rank;
    struct limits limits;
    struct progress *progress;
    size_t step_count;
    double *locked_values; /* in the basis's order */
    double *sorted_values; /* the same, descending */
    size_t locked_count;
    bool gained; /* this run has seen a value that is wanted */

    /* Scratch. */
    bool *kept;
    size_t *chosen;
    float *weights;
};

static struct limits limits_for(size_t column_count, size_t rank)
{
    size_t capacity = (USUAL_COST + 1) * rank + 256;
    size_t locked = smaller_size(column_count, rank + rank / 4 + 8);
    return capacity + WIDTH > column_count
               ? (struct limits){column_count + WIDTH - 1, locked, 0}
               : (struct limits){capacity, locked, (capacity - locked) / 2};
}

/* X's entries are copied only if they take no more memory than the basis. */
static double entry_allowance(size_t column_count, struct limits limits)
{
    return basis_bytes(column_count, limits.capacity);
}

double lanczos_bytes(size_t row_count, size_t column_count, size_t rank)
{
    struct limits limits = limits_for(column_count, rank);
    size_t vector_count = limits.locked + limits.carried;
    double scratch = 2 * sizeof(double) + sizeof(bool) + sizeof(size_t) +
                     (double)(vector_count + WIDTH) * sizeof(float);
    return basis_bytes(column_count, limits.capacity) + entry_allowance(column_count, limits) +
           ritz_bytes(limits.capacity, vector_count) + (double)limits.capacity * scratch +
           4 * (double)row_count * WIDTH * sizeof(float);
}

static tomo_team *team_of(const struct lanczos *lanczos)
{
    return lanczos->recurrence.matrix.forward.from.team;
}

static size_t dimension_of(const struct lanczos *lanczos)
{
    return lanczos->recurrence.matrix.forward.from.length;
}

static bool is_full(const struct lanczos *lanczos)
{
    return basis_count(lanczos->recurrence.basis) + WIDTH > lanczos->limits.capacity;
}

/* After a breakdown, V spans singular vectors of A. */
static bool has_broken_down(const struct lanczos *lanczos)
{
    return ritz_coupling(&lanczos->recurrence.ritz) <= NEGLIGIBLE * lanczos->recurrence.norm;
}

static tomo_status step(struct lanczos *lanczos)
{
    bool finite = recurrence_step(&lanczos->recurrence);

    /* The number of steps is not known: this is 0.9 when they fill the basis, and never 1. */
    double done = (double)(++lanczos->step_count * WIDTH) / (double)lanczos->limits.capacity;
    double fraction = done < 1 ? 0.9 * done : 1 - 0.1 / done;
    tomo_status status = progress_report(lanczos->progress, (tomo_progress){.fraction = fraction});
    return status == TOMO_OK && !finite ? TOMO_DIVERGED : status;
}

/*
 * Adds `count` vectors, or fewer if the basis fills or the run breaks down, and finds the
 * values.
 */
static tomo_status advance(struct lanczos *lanczos, size_t count)
{
    struct ritz *ritz = &lanczos->recurrence.ritz;
    size_t goal = ritz->size + count;
    tomo_status status = TOMO_OK;
    do {
        status = step(lanczos);
    } while (status == TOMO_OK && ritz->size < goal && !is_full(lanczos) &&
             !has_broken_down(lanczos));
    if (status == TOMO_OK) {
        status = ritz_find_values(ritz);
        lanczos->recurrence.norm = fmax(lanczos->recurrence.norm, ritz->values[0]);
    }
    return status;
}

/* What the run's value of that index must exceed to be wanted. */
static double entry_level(const struct lanczos *lanczos, size_t index)
{
    size_t rival = lanczos->rank - 1 - index;
    double value = rival < lanczos->locked_count ? lanczos->sorted_values[rival] : 0;
    double norm = lanczos->recurrence.norm;
    return fmax(value + EQUAL_VALUES * norm, ZERO_VALUE * norm);
}

/* With a margin, so that the vector will pass when it is found again for locking. */
static bool has_converged(struct lanczos *lanczos, size_t index)
{
    struct recurrence *recurrence = &lanczos->recurrence;
    return has_broken_down(lanczos) ||
           (recurrence->ritz.values[index] > 0 &&
            ritz_probe_residual(&recurrence->ritz, index) <= NEGLIGIBLE / 2 * recurrence->norm);
}

/* By bisection, since values converge from the top. An exception is left for the next run. */
static size_t count_converged(struct lanczos *lanczos, size_t most)
{
    size_t low = 0;
    size_t high = most;
    for (size_t probe = most - 1; low < high; probe = low + (high - low) / 2) {
        if (has_converged(lanczos, probe)) {
            low = probe + 1;
        } else {
            high = probe;
        }
    }
    return low;
}

static bool nothing_is_hidden(struct lanczos *lanczos)
{
    return has_converged(lanczos, 0) ||
           ritz_hidden_component(&lanczos->recurrence.ritz, entry_level(lanczos, 0)) <
               UNLIKELY_COMPONENT / sqrt((double)dimension_of(lanczos));
}

/* How many vectors to add before looking again, or 0 if the run should end. */
static size_t judge_run(struct lanczos *lanczos)
{
    const struct ritz *ritz = &lanczos->recurrence.ritz;
    size_t wanted = 0;
    while (wanted < smaller_size(ritz->size, lanczos->rank) &&
           ritz->values[wanted] > entry_level(lanczos, wanted)) {
        wanted++;
    }
    lanczos->gained |= wanted > 0;
    size_t pending = wanted - count_converged(lanczos, wanted);
    bool ended = lanczos->gained ? pending == 0 : nothing_is_hidden(lanczos);
    return ended ? 0 : larger_size(USUAL_COST * pending, 2 * WIDTH + ritz->size / 32);
}

/* Sorts the locked values, and drops all but the `most` largest. */
static void trim_locked(struct lanczos *lanczos, size_t most)
{
    size_t count = lanczos->locked_count;
    memcpy(lanczos->sorted_values, lanczos->locked_values, count * sizeof(double));
    sort_descending(lanczos->sorted_values, count);
    if (count <= most) {
        return;
    }
    double last = lanczos->sorted_values[most - 1];
    size_t ties = 0;
    while (ties < most && lanczos->sorted_values[most - 1 - ties] == last) {
        ties++;
    }
    lanczos->locked_count = 0;
    for (size_t index = 0; index < basis_count(lanczos->recurrence.basis); index++) {
        lanczos->kept[index] = index >= count;
    }
    for (size_t index = 0; index < count; index++) {
        double value = lanczos->locked_values[index];
        if (value > last || (value == last && ties > 0)) {
            ties -= value == last;
            lanczos->kept[index] = true;
            lanczos->locked_values[lanczos->locked_count++] = value;
        }
    }
    basis_keep(lanczos->recurrence.basis, lanczos->kept);
}

/* Replaces the run's vectors by their combinations with the chosen ones of the small vectors. */
static void combine(struct lanczos *lanczos, size_t count)
{
    const struct ritz *ritz = &lanczos->recurrence.ritz;
    for (size_t place = 0; place < count; place++) {
        const double *vector = ritz->vectors + lanczos->chosen[place] * ritz->size;
        for (size_t source = 0; source < ritz->size; source++) {
            *basis_weight(lanczos->weights, ritz->size, place, source) = (float)vector[source];
        }
    }
    basis_combine(lanczos->recurrence.basis, lanczos->locked_count, lanczos->weights, count);
}

/* Of the first `count` vectors, lists up to `most` that have converged, or that have not. */
static size_t choose(struct lanczos *lanczos, size_t count, bool converged, size_t most,
                     size_t *chosen)
{
    const struct recurrence *recurrence = &lanczos->recurrence;
    size_t found = 0;
    for (size_t index = 0; index < count && found < most; index++) {
        bool small = has_broken_down(lanczos) ||
                     ritz_residual(&recurrence->ritz, index) <= NEGLIGIBLE * recurrence->norm;
        if (small == converged) {
            chosen[found++] = index;
        }
    }
    return found;
}

/*
 * Replaces the run's vectors by Ritz vectors, and locks those that have converged. Whole blocks of
 * others, up to `most_carried`, follow them in the basis and are left in `chosen`.
 */
static tomo_status lock(struct lanczos *lanczos, size_t most_carried)
{
    struct ritz *ritz = &lanczos->recurrence.ritz;
    size_t count = smaller_size(ritz->size, lanczos->limits.locked + most_carried);
    while (count > 0 && ritz->values[count - 1] <= ZERO_VALUE * lanczos->recurrence.norm) {
        count--;
    }
    tomo_status status = ritz_find_vectors(ritz, count, team_of(lanczos));
    if (status != TOMO_OK) {
        return status;
    }
    size_t *chosen = lanczos->chosen;
    size_t converged = choose(lanczos, count, true, lanczos->limits.locked, chosen);
    size_t carried = choose(lanczos, count, false, most_carried, chosen + converged);
    carried -= carried % WIDTH;
    combine(lanczos, converged + carried);
    for (size_t place = 0; place < converged; place++) {
        lanczos->locked_values[lanczos->locked_count++] = ritz->values[chosen[place]];
    }
    memmove(chosen, chosen + converged, carried * sizeof *chosen);
    trim_locked(lanczos, lanczos->limits.locked);
    return team_status(team_of(lanczos));
}

/* Makes room in a full basis, without losing what the run has learnt of its largest values. */
static tomo_status restart(struct lanczos *lanczos)
{
    struct recurrence *recurrence = &lanczos->recurrence;
    tomo_status status = lock(lanczos, lanczos->limits.carried);
    size_t count = basis_count(recurrence->basis) - lanczos->locked_count;
    if (status == TOMO_OK) {
        status = ritz_restart(&recurrence->ritz, lanczos->chosen, count, team_of(lanczos));
    }
    if (status == TOMO_OK) {
        for (size_t place = 0; place < count; place++) {
            lanczos->chosen[place] = place;
        }
        combine(lanczos, count);
        recurrence_resume(recurrence);
    }
    return status;
}

static tomo_status run(struct lanczos *lanczos)
{
    recurrence_start(&lanczos->recurrence);
    lanczos->gained = false;
    size_t missing = lanczos->rank - smaller_size(lanczos->rank, lanczos->locked_count);
    size_t count = 2 * larger_size(missing, WIDTH);
    tomo_status status = TOMO_OK;
    while (status == TOMO_OK && count > 0) {
        status = is_full(lanczos) ? restart(lanczos) : TOMO_OK;
        if (status == TOMO_OK) {
            status = advance(lanczos, count);
        }
        count = status == TOMO_OK ? judge_run(lanczos) : 0;
    }
    if (status == TOMO_OK && lanczos->gained) {
        return lock(lanczos, 0);
    }
    combine(lanczos, 0);
    return status;
}

static tomo_status decompose(struct lanczos *lanczos, double *values)
{
    double allowance = entry_allowance(dimension_of(lanczos), lanczos->limits);
    tomo_status status = tall_operator_copy_entries(&lanczos->recurrence.matrix, allowance);
    lanczos->gained = true;
    while (status == TOMO_OK && lanczos->gained && lanczos->locked_count < dimension_of(lanczos)) {
        status = run(lanczos);
    }
    if (status == TOMO_OK) {
        trim_locked(lanczos, lanczos->rank);
        memset(values, 0, lanczos->rank * sizeof *values);
        memcpy(values, lanczos->locked_values, lanczos->locked_count * sizeof *values);
    }
    return status;
}

static bool allocate(struct lanczos *lanczos, struct arena *arena)
{
    struct recurrence *recurrence = &lanczos->recurrence;
    struct vector_space blocks = {WIDTH * recurrence->matrix.forward.to.length, NULL};
    size_t capacity = lanczos->limits.capacity;
    size_t vector_count = lanczos->limits.locked + lanczos->limits.carried;
    recurrence->basis = basis_new(recurrence->matrix.forward.from, capacity);
    recurrence->u = vector_take(arena, blocks);
    recurrence->v = vector_take(arena, blocks);
    recurrence->spare = vector_take(arena, blocks);
    recurrence->held = vector_take(arena, blocks);
    lanczos->locked_values = arena_take(arena, capacity, sizeof(double));
    lanczos->sorted_values = arena_take(arena, capacity, sizeof(double));
    lanczos->kept = arena_take(arena, capacity, sizeof(bool));
    lanczos->chosen = arena_take(arena, capacity, sizeof(size_t));
    lanczos->weights = arena_take(arena, capacity * (vector_count + WIDTH), sizeof(float));
    recurrence->ritz = ritz_take(arena, capacity, vector_count);
    return recurrence->basis && arena->status == TOMO_OK;
}

tomo_status lanczos_decompose(tomo_operator *projector, size_t rank, struct progress *progress,
                              struct basis **basis, double *values)
{
    struct lanczos lanczos = {
        .recurrence.matrix = tall_operator_of(projector),
        .rank = rank,
        .progress = progress,
    };
    lanczos.limits = limits_for(dimension_of(&lanczos), rank);
    struct arena arena = {0};
    tomo_status status = allocate(&lanczos, &arena) ? decompose(&lanczos, values) : TOMO_NO_MEMORY;
    *basis = lanczos.recurrence.basis;
    tall_operator_release(&lanczos.recurrence.matrix);
    arena_release(&arena);
    return status;
}
