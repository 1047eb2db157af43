/*
 * A scan is a detector and a pose for each view. All that depends on the kind of scan lies behind
 * its method table, which that geometry's folder in operators/ fills in.
 */
#ifndef CORE_GEOMETRY_SCAN_H
#define CORE_GEOMETRY_SCAN_H

#include <math.h>
#include <stdbool.h>

#include "core/geometry/grid.h"
#include "tomo/phantom.h"
#include "tomo/projector.h"
#include "tomo/scan.h"

/* One view of a scan on any path. */
struct pose {
    double source[AXIS_COUNT];
    double detector[AXIS_COUNT]; /* the position of the bin `center` in the row `center_row` */
    double across[AXIS_COUNT];   /* times bin_size, the step to the next bin */
    double up[AXIS_COUNT];       /* times row_size, the step to the next row */
};

/*
 * A value: it borrows its angles and poses, and a copy may be given other views, bins, rows or
 * another axis.
 */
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
    double row_size;
    double center_row; /* the row at the source's height, where `center` holds */

    /* Of a cone. In the view at an angle, the source is at z = pitch·(angle − level_angle) / 2π. */
    double pitch;
    double level_angle;
    double tilt; /* radians, of the detector in its own plane; 0 where a step has undone it */

    /* One for each view, or NULL. The angles and distances then only describe the path roughly. */
    const struct pose *poses;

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

struct interval {
    double least;
    double most;
};

/* Why something cannot work. Both are constants, in the names of the recipe; NULL for no fault. */
struct fault {
    const char *field;
    const char *detail;
};

/* What filtered back-projection reads each filtered view from. */
struct fbp_samples {
    struct geometry geometry; /* whose bins are the samples */
    double spacing;           /* in the scan's bins: over a half, and 1 at most */
    double gain;              /* from the sum of the back-projections to attenuation per length */
};

struct scan_methods {
    /* The rules beside those that all scans share. It does not read the angles. */
    struct fault (*fault)(const struct geometry *geometry);

    /* The shape of X's rows. */
    struct extents (*data_extents)(const struct geometry *geometry);

    /* The detector rows whose rays cross some slices of the stack or volume. There may be none. */
    struct row_range (*rows_for)(const struct geometry *geometry, struct row_range slices);

    /*
     * These two are NULL unless rays cross slices. The first is what one row of the detector is on
     * its own. The second gives the heights between which the rays run above the grid's square.
     */
    const struct scan_methods *row_methods;
    struct interval (*heights_reached)(const struct geometry *geometry);

    /* Each is given a valid geometry, and the form that projector_form settled. */
    double (*operator_bytes)(const struct geometry *geometry, tomo_form form);
    tomo_status (*operator_new)(const struct geometry *geometry,
                                const tomo_projector_options *options, tomo_operator **projector);

    /* The rest are 0 for a scan without rays. */

    /* Whether a small stored X beats the portable kernels. NULL if it never does. */
    bool (*portable_kernels_are_slow)(const struct geometry *geometry);

    /* How many times faster a product is expected to be in the Fourier form. NULL without one. */
    double (*fourier_speedup)(const struct geometry *geometry);

    /* The ray through a position on the detector, in the view at the angle 0. */
    struct ray (*ray)(const struct tomo_scan *scan, double bin);

    /* The position whose ray has this offset. An offset beyond the source counts as at it. */
    double (*bin_at)(const struct tomo_scan *scan, double offset);

    /* After this angle the same lines are measured again: π or 2π. */
    double period;

    /* What multiplies the ramp's kernel at a distance in bins. NULL for 1. */
    double (*ramp_factor)(const struct tomo_scan *scan, double distance);

    /* The caller then sets the samples' count and centre, and may take fewer views. */
    struct fbp_samples (*fbp_samples)(const struct geometry *geometry);

    /* Sums those views over the image, each with the beam's weight for distance. */
    tomo_status (*backproject)(const struct geometry *samples,
                               const tomo_projector_options *options, const float *filtered,
                               float *image);
};

/* The angles are not read. Without a fault, the geometry's counts can be multiplied safely. */
struct fault geometry_fault(const struct geometry *geometry);

/* Whether it has no fault and, if it has rays, finite angles. */
bool geometry_is_valid(const struct geometry *geometry);

/* As tomo_phantom_project. The phantom fills the grid, which must be on the axis. */
void phantom_project(const tomo_phantom *phantom, const struct geometry *geometry, float *sinogram);

static inline bool scan_has_rays(const struct tomo_scan *scan)
{
    return scan->methods->ray != NULL;
}

/* Whether its rays cross slices, so that X takes a volume to views × rows × bins. */
static inline bool scan_is_volumetric(const struct tomo_scan *scan)
{
    return scan->methods->row_methods != NULL;
}

/* Whether the source stays on a circle about the z axis, in whose plane the scan is a flat one. */
static inline bool scan_is_circular(const struct tomo_scan *scan)
{
    return scan->pitch == 0 && !scan->poses;
}

/* Whether a view's rays spread from a source, so that only a full turn repeats them. */
static inline bool scan_diverges(const struct tomo_scan *scan)
{
    return scan->source_origin > 0;
}

static inline struct ray scan_ray(const struct tomo_scan *scan, size_t view, double bin)
{
    struct ray ray = scan->methods->ray(scan, bin);
    ray.angle += scan->angles[view];
    return ray;
}

/* From the central ray to that of a position on the detector. It grows with the position. */
static inline double scan_fan_angle(const struct tomo_scan *scan, double bin)
{
    return -scan->methods->ray(scan, bin).angle;
}

/* The distance between neighbouring rays at the rotation axis. */
static inline double scan_ray_spacing(const struct tomo_scan *scan)
{
    return scan_diverges(scan) ? scan->bin_size * scan->source_origin / scan->source_detector
                               : scan->bin_size;
}

/* A row's height, in bins. */
static inline double scan_aspect(const struct tomo_scan *scan)
{
    return scan->row_size / scan->bin_size;
}

/* The rest serve the method tables and their kernels. */

struct rule {
    bool kept;
    struct fault fault;
};

struct fault first_fault(const struct rule *rules, size_t count);

/* The grid must be one square slice of square pixels. */
struct fault square_slice_fault(const struct grid *grid);

/* Views × bins. */
struct extents sinogram_extents(const struct geometry *geometry);

/* Where each row of the detector sees one slice. */
struct row_range rows_of_stack(const struct geometry *geometry, struct row_range slices);

/* False for a value that is not a number. */
static inline bool is_within_factor_of_one(double value, double factor)
{
    return value >= 1 / factor && value <= factor;
}

static inline bool is_length(double value)
{
    return is_within_factor_of_one(value, TOMO_LARGEST_LENGTH);
}

/* These three are for a square slice. */
static inline size_t image_size(const struct geometry *geometry)
{
    return geometry->grid.extent[AXIS_X];
}

static inline double image_pixel_size(const struct geometry *geometry)
{
    return geometry->grid.spacing[AXIS_X];
}

/* The side, in pixels, of the least square around the axis that holds the slice. */
static inline double image_enclosing_size(const struct geometry *geometry)
{
    const double *origin = geometry->grid.origin;
    double shift = fmax(fabs(origin[AXIS_X]), fabs(origin[AXIS_Y]));
    return (double)image_size(geometry) + 2 * shift / image_pixel_size(geometry);
}

/* Whether the axis is at the very middle of the detector and the image, which makes X symmetric. */
static inline bool geometry_is_centred(const struct geometry *geometry)
{
    return grid_is_on_axis(&geometry->grid) &&
           2 * geometry->scan.center == (double)geometry->scan.bin_count - 1;
}

#endif
