/*
 * A scan is a detector and a pose for each view. All that depends on the kind of scan lies behind
 * its method table, which that geometry's folder in operators/ fills in.
 */
#ifndef CORE_GEOMETRY_SCAN_H
#define CORE_GEOMETRY_SCAN_H

#include <stdbool.h>

#include "core/geometry/grid.h"
#include "tomo/projector.h"
#include "tomo/scan.h"

/* A value: it borrows its angles, and a copy may be given other views, bins or another axis. */
struct tomo_scan {
    const struct scan_methods *methods;
    size_t view_count;
    size_t row_count;
    size_t bin_count;
    const double *angles; /* radians; NULL for a scan without rays */
    double center;        /* the bin on which the rotation axis falls */
    double bin_size;
    double source_origin; /* this and the next are 0 without a source */
    double source_detector;

    /* Of a scan that is known only by its matrix. */
    size_t entry_count;
    tomo_matrix_reader *read_matrix;
    void *context;
};

/* All that X depends on. */
struct geometry {
    struct tomo_scan scan;
    struct grid grid;
    tomo_model model;
};

/* The line x·cos(angle) + y·sin(angle) = offset. */
struct ray {
    double angle;
    double offset;
};

struct row_range {
    size_t first;
    size_t count;
};

/* Why something cannot work. Both are constants, in the names of the recipe; NULL for no fault. */
struct fault {
    const char *field;
    const char *detail;
};

struct scan_methods {
    /* The rules beside those that all scans share. It does not read the angles. */
    struct fault (*fault)(const struct geometry *geometry);

    /* The shape of X's rows. */
    struct extents (*data_extents)(const struct geometry *geometry);

    /* The detector rows whose rays cross some slices of the stack or volume. */
    struct row_range (*rows_for)(const struct geometry *geometry, struct row_range slices);

    /* Each is given a valid geometry, and a form that is not TOMO_FORM_AUTO. */
    double (*operator_bytes)(const struct geometry *geometry, tomo_form form);
    tomo_status (*operator_new)(const struct geometry *geometry,
                                const tomo_projector_options *options, tomo_operator **projector);

    /* The rest are 0 for a scan without rays. */

    /* The ray through a position on the detector, in the view at the angle 0. */
    struct ray (*ray)(const struct tomo_scan *scan, double bin);

    /* After this angle the same lines are measured again: π or 2π. */
    double period;
};

static inline bool scan_has_rays(const struct tomo_scan *scan)
{
    return scan->methods->ray != NULL;
}

static inline struct ray scan_ray(const struct tomo_scan *scan, size_t view, double bin)
{
    struct ray ray = scan->methods->ray(scan, bin);
    ray.angle += scan->angles[view];
    return ray;
}

/* The distance between neighbouring rays at the rotation axis. */
static inline double scan_ray_spacing(const struct tomo_scan *scan)
{
    return scan->source_origin > 0 ? scan->bin_size * scan->source_origin / scan->source_detector
                                   : scan->bin_size;
}

#endif
