/*
 * Which way round a stack of projections lies, from a few of them. That decides the number of views
 * and slices, so it is asked before there is a scan or a recipe.
 */
#ifndef TOMO_ORIENTATION_H
#define TOMO_ORIENTATION_H

#include <stdbool.h>
#include <stddef.h>

#define TOMO_THUMBNAIL_COUNT 16

/*
 * Projections from all over a scan, which may be subsampled: about a hundred rows and columns are
 * enough. Each function overwrites the values. They are line integrals unless `holds_counts` says
 * otherwise or they are clearly brightest at their rims. One that is not finite counts as 0.
 */
typedef struct tomo_thumbnails {
    float *values; /* TOMO_THUMBNAIL_COUNT × rows × columns */
    size_t row_count;
    size_t column_count;
} tomo_thumbnails;

typedef enum tomo_verdict {
    TOMO_VERDICT_UNCLEAR,
    TOMO_VERDICT_YES,
    TOMO_VERDICT_NO,
} tomo_verdict;

/*
 * Whether they are views, and not cuts of the stack along another axis. Each view sees the whole
 * object, so their sums are alike.
 */
tomo_verdict tomo_look_like_views(tomo_thumbnails thumbnails, bool holds_counts);

/*
 * Whether the rotation axis clearly lies along the rows. The views must come in pairs: one, and the
 * one that is nearest to it in angle. The pairs are in the order of the scan.
 */
bool tomo_axis_looks_horizontal(tomo_thumbnails thumbnails, bool holds_counts);

#endif
