/*
 * What makes up for missing angles: the object's outline, its material, and the wedge's direction.
 * Sinograms hold attenuation, in the geometry's shape, for either beam. Lengths are in the
 * geometry's unit. Each function gives TOMO_INVALID for a faulty geometry or a value that is not
 * finite.
 */
#ifndef TOMO_LIMITED_H
#define TOMO_LIMITED_H

#include <stdbool.h>
#include <stddef.h>

#include "tomo/geometry.h"
#include "tomo/projector.h"
#include "tomo/regularised.h"

/* The term that suits the widest wedge of missing directions. Its ratio is 0 if there is none. */
tomo_status tomo_follow_wedge(const tomo_geometry *geometry, tomo_directional *directional);

typedef enum tomo_outline_shape {
    TOMO_OUTLINE_NONE, /* no view shows an edge */
    TOMO_OUTLINE_HULL, /* all that lies between the edges of every view */
    TOMO_OUTLINE_ELLIPSE,
    TOMO_OUTLINE_CIRCLE,
} tomo_outline_shape;

/* A stable name such as "circle". */
const char *tomo_outline_shape_name(tomo_outline_shape shape);

/* The numbers belong to a circle or an ellipse. */
typedef struct tomo_outline {
    tomo_outline_shape shape;
    double x;
    double y;
    double half_width; /* the longer half axis */
    double half_height;
    double rotation; /* radians, anticlockwise */
} tomo_outline;

/*
 * The simplest shape that the rays at the views' edges touch. `support` may be NULL; otherwise it
 * gets those of the size × size pixels that may hold some of the object.
 */
tomo_status tomo_find_outline(const tomo_geometry *geometry, const float *sinogram,
                              tomo_outline *outline, bool *support);

/* Replaces each value p with p·(1 + u + u²), where u = hardening·p. */
void tomo_correct_hardening(double hardening, size_t count, float *values);

/* What straightens a scan of one material. NaN where the data cannot tell. */
tomo_status tomo_find_hardening(const tomo_geometry *geometry, const float *sinogram,
                                double *hardening);

/*
 * The attenuation per unit of length, if the corrected sinogram is that of one material that fills
 * a circle or an ellipse but for holes. Otherwise 0.
 */
tomo_status tomo_find_material(const tomo_geometry *geometry, const float *sinogram,
                               double *attenuation);

typedef struct tomo_material_options {
    double attenuation;                  /* above 0 */
    double weight;                       /* as that of tomo_tv */
    tomo_directional directional;        /* likewise */
    const tomo_constraints *constraints; /* the result is cut to them; may be NULL */
    double tolerance;                    /* likewise, for each stage */
    int max_iterations;                  /* of all stages together; at least 1 */
    tomo_instructions instructions;
    tomo_team *team;
    tomo_monitor monitor; /* its residuals are those of each stage's own grid */
} tomo_material_options;

/* Replaces a weight that is NaN with one that suits the noise and the attenuation. */
tomo_status tomo_material_choose(const tomo_geometry *geometry, const float *sinogram,
                                 tomo_material_options *options);

/*
 * Total variation for an object of one material and air: the image lies within the outline, between
 * 0 and the attenuation, and is drawn towards those two. It does not measure the outcome's
 * residuals, for it solves on grids of its own.
 */
tomo_status tomo_material_tv(const tomo_geometry *geometry, const float *sinogram,
                             const tomo_material_options *options, float *image,
                             tomo_outcome *outcome);

/* About the most that tomo_material_tv allocates, and that any of the searches does. */
size_t tomo_material_tv_bytes(const tomo_geometry *geometry);
size_t tomo_limited_search_bytes(const tomo_geometry *geometry);

#endif
