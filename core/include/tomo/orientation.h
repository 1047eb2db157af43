/*
 * Which way round a stack of projections lies, from a few of them. That decides the number of views
 * and slices, so it is asked before there is a scan or a recipe.
 */
#ifndef TOMO_ORIENTATION_H
#define TOMO_ORIENTATION_H

#include <stdbool.h>
#include <stddef.h>

enum {
    TOMO_GLIMPSE_VIEWS = 16
};

/* Bounds on tomo_glimpse_steadiness: true views lie above the one, and none below the other. */
#define TOMO_GLIMPSE_STEADY 0.8
#define TOMO_GLIMPSE_UNSTEADY 0.55

/* Projections from all over a scan. Every so many of their rows and columns are enough. */
typedef struct tomo_glimpse {
    float *values; /* TOMO_GLIMPSE_VIEWS × rows × columns */
    size_t row_count;
    size_t column_count;
} tomo_glimpse;

/*
 * Makes line integrals of raw counts, roughly, and finite numbers of all else. Values that are
 * bright at their rims are taken for counts unasked. The tests below need it done first.
 */
void tomo_glimpse_prepare(tomo_glimpse glimpse, bool holds_counts);

/*
 * The sum of a faint view over that of a heavy one. Each view sees the whole object, so it is near
 * 1, and far less if these are no views but the detector's bins or rows. NaN where it cannot be
 * told.
 */
double tomo_glimpse_steadiness(tomo_glimpse glimpse);

/*
 * Whether the rotation axis clearly lies along the rows. The views must come in pairs: one, and the
 * one that is nearest to it in angle.
 */
bool tomo_glimpse_looks_horizontal(tomo_glimpse glimpse);

#endif
