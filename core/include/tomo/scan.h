/* How a scan was measured: the detector, and a pose for each view. */
#ifndef TOMO_SCAN_H
#define TOMO_SCAN_H

#include <stddef.h>

#include "tomo/sparse.h"

typedef struct tomo_scan tomo_scan;

/* tomo/geometry.h defines the two beams, and tomo/adrt.h the ADRT. */
typedef enum tomo_scan_kind {
    TOMO_SCAN_PARALLEL,
    TOMO_SCAN_FAN,
    TOMO_SCAN_ADRT,
    TOMO_SCAN_MATRIX,
    /* A fan with z along the axis. The row r lies at (r − center_row)·row_size along +z. */
    TOMO_SCAN_CONE,
    TOMO_SCAN_VECTORS, /* a cone on any path */
} tomo_scan_kind;

/* Makes a new copy of a matrix whenever one is needed. */
typedef tomo_status tomo_matrix_reader(void *context, tomo_sparse **matrix);

typedef struct tomo_scan_description {
    size_t struct_size; /* sizeof(tomo_scan_description) */
    tomo_scan_kind kind;

    /* A matrix has view_count × bin_count rows. ADRT data take their shape from the recipe. */
    size_t view_count;
    size_t row_count; /* 0 for 1. Except in a cone, each row of the detector gives a slice. */
    size_t bin_count;

    /* Of a beam. */
    const double *angles; /* radians, one for each view */
    double bin_size;      /* 0 for 1 */
    double source_origin; /* this and the next are read only for a fan or a cone */
    double source_detector;
    double row_size; /* 0 for bin_size */

    /*
     * A cone's source and detector rise by this in each turn, and pass z = 0 midway between the
     * first angle and the last.
     */
    double pitch;

    /*
     * In place of the angles, the lengths and the pitch, twelve numbers for each view, as in
     * ASTRA's cone_vec: the source, the detector's middle, and the steps to the next bin and the
     * next row.
     */
    const double *vectors;

    /* Of a matrix. */
    size_t entry_count;
    tomo_matrix_reader *read_matrix;
    void *context;
} tomo_scan_description;

/* It copies the angles or vectors. Their values and the lengths are checked with the recipe. */
tomo_status tomo_scan_new(const tomo_scan_description *description, tomo_scan **scan);
void tomo_scan_free(tomo_scan *scan);

#endif
