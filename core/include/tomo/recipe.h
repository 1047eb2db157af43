/*
 * All that decides a tomogram, but for the data: the scan, the grid, the steps that prepare the
 * data, and the method with its settings. The members are tomod's options of the same names, with
 * the same meanings and defaults, except that angles other than `tilt` are radians.
 */
#ifndef TOMO_RECIPE_H
#define TOMO_RECIPE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "tomo/fbp.h"
#include "tomo/regularised.h"
#include "tomo/scan.h"

/* A number that is left to its default. A count is left to its default by 0. */
#define TOMO_UNSET NAN

/* A number that is to be chosen from the data. */
#define TOMO_AUTO (-INFINITY)

/* The end of a range that leaves nothing out. */
#define TOMO_ALL INFINITY

/* The most for beam_hardening and material. Data that call for more give 0. */
#define TOMO_LARGEST_COEFFICIENT 1e30

typedef enum tomo_method {
    TOMO_METHOD_NONE = -1, /* only X is made, and the data are only prepared */
    TOMO_METHOD_LSQR,
    TOMO_METHOD_CG,
    TOMO_METHOD_FBP,
    TOMO_METHOD_TSVD,
    TOMO_METHOD_GD,
    TOMO_METHOD_TV,
    TOMO_METHOD_ADRT_FMG,
    TOMO_METHOD_SIRT,
    TOMO_METHOD_MLEM,
    TOMO_METHOD_MBIR,
} tomo_method;

typedef enum tomo_quantity {
    TOMO_DATA_ATTENUATION, /* line integrals */
    TOMO_DATA_INTENSITY,   /* raw counts */
} tomo_quantity;

typedef enum tomo_padding_mode {
    TOMO_PADDING_NONE,
    TOMO_PADDING_AUTO,
    TOMO_PADDING_UNSET,
} tomo_padding_mode;

typedef enum tomo_support {
    TOMO_SUPPORT_NONE,
    TOMO_SUPPORT_CIRCLE,
    TOMO_SUPPORT_AUTO,
} tomo_support;

typedef enum tomo_rotation {
    TOMO_ROTATION_FORWARD,
    TOMO_ROTATION_REVERSE, /* every angle is negated */
    TOMO_ROTATION_AUTO,
} tomo_rotation;

typedef enum tomo_detector {
    TOMO_DETECTOR_FLAT,
    /*
     * An arc or a cylinder about the source. The bin b is at the angle
     * (b − center)·bin_size / source_detector from the central ray, which is 80° at most.
     * At a pixel, a bin is sin(bin_size / source_detector) times its distance from the source wide.
     */
    TOMO_DETECTOR_CURVED,
} tomo_detector;

typedef enum tomo_ray_weights {
    TOMO_RAY_WEIGHTS_AUTO, /* it becomes one of the next two */
    TOMO_RAY_WEIGHTS_COUNTS,
    TOMO_RAY_WEIGHTS_NONE,
    TOMO_RAY_WEIGHTS_GIVEN, /* with the data */
    TOMO_RAY_WEIGHTS_UNSET,
} tomo_ray_weights;

#define TOMO_LARGEST_TILT 30.0
#define TOMO_LARGEST_SHARPNESS 10.0
#define TOMO_MOST_PHOTONS 1e15

typedef enum tomo_phase {
    TOMO_PHASE_NONE,
    TOMO_PHASE_PAGANIN, /* the scan's lengths must then be millimetres */
} tomo_phase;

/* Flags for what the caller only assumed. Each gives a warning if the data disagree with it. */
enum {
    TOMO_ASSUMED_DATA = 1,
    TOMO_ASSUMED_CENTER = 2,
    TOMO_ASSUMED_LAYOUT = 4, /* that views and bins were not swapped */
    TOMO_ASSUMED_ROTATION = 8,
    TOMO_ASSUMED_RINGS = 16,
    TOMO_ASSUMED_SIZE = 32,
    TOMO_ASSUMED_SOUND = 64,   /* that the scan has no fault at all */
    TOMO_ASSUMED_METHOD = 128, /* with all its settings; an automatic recipe may take another */
    TOMO_ASSUMED_FORM = 256, /* that the Fourier form suits the data; if not, X is taken silently */
};

/*
 * Start one with tomo_recipe_init, since 0 is not every member's default. It may be copied, and it
 * borrows its scan, shifts and slices. A method ignores the settings of the others.
 */
typedef struct tomo_recipe {
    size_t struct_size;

    bool automatic; /* the option `auto` */

    const tomo_scan *scan;
    double angle_range[2]; /* evenly spaced angles, in place of the scan's own */
    bool angle_endpoint;   /* the last view lies on that range's end, and not a step before it */
    tomo_rotation rotation;
    tomo_detector detector; /* of a fan or a cone */
    double center;          /* may be TOMO_AUTO */
    double center_row;
    double pitch;         /* of a helix, in place of the scan's */
    double tilt;          /* in degrees, and may be TOMO_AUTO; `center` holds at center_row */
    const double *shifts; /* in each view, the axis falls on center plus this; NULL for none */
    bool finds_shifts;    /* shifts=auto, where there are none; see tomo_reconstruction_shifts */
    double arc[2];        /* only the views within these angles are kept */
    size_t views;         /* and of those this many, spread evenly; 0 for all */
    const size_t *slices; /* a stack's rows, or slices of a cone's volume; NULL for all */
    size_t slice_count;
    unsigned assumed; /* TOMO_ASSUMED_ flags */

    size_t size;
    bool chooses_size; /* size=auto */
    double pixel_size;
    size_t height; /* this and the next are of a cone's volume */
    double slice_size;
    tomo_model model;
    bool chooses_model; /* a method may then replace it by one that suits it better */
    tomo_form form;     /* the option `operator` */
    double image_center[2];

    tomo_quantity data;
    bool zingers; /* this and the next two are on by default, and read only for raw counts */
    bool drift;
    bool blank_views;
    double crop[2]; /* {TOMO_AUTO} to find it, and {0, TOMO_ALL} for none */
    double air;     /* may be TOMO_AUTO */
    bool rings;
    double noise;
    size_t photons;      /* 0 to add no photon noise */
    double scan_photons; /* may be TOMO_AUTO */
    size_t seed;
    size_t binning;
    double beam_hardening;  /* may be TOMO_AUTO */
    bool resamples_to_adrt; /* geometry=adrt, for a parallel scan */
    tomo_padding_mode padding;
    tomo_phase phase;
    double energy;   /* keV */
    double distance; /* mm, from the object to the detector */
    double delta_beta;

    tomo_ray_weights ray_weights;
    double detector_gain;
    double read_noise;
    double noise_growth;
    double ray_noise;

    tomo_method method;
    size_t max_iterations;
    bool chooses_iterations; /* the library sets it where that count comes from the data */
    size_t subsets;
    double tolerance;
    double atol;
    double btol;
    double damp;
    bool precondition;
    double ridge;
    tomo_filter filter;
    size_t rank; /* 0 to choose it from the data */
    double step;
    tomo_penalty penalty;
    tomo_penalty_on penalty_on;
    double sharpness;
    double min;
    double max;
    tomo_support support;
    double weight; /* this and the next five may be TOMO_AUTO */
    double delta;
    double directional;
    double material;
    double texture;
    double metal; /* 0 or TOMO_UNSET for none */
} tomo_recipe;

/* Starts a recipe with every default. `struct_size` is sizeof(tomo_recipe). */
void tomo_recipe_init(tomo_recipe *recipe, size_t struct_size, const tomo_scan *scan);

#endif
