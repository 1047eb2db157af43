/*
 * What a slice's data tell about the scan and the object. Where a function has a public namesake
 * with the prefix tomo_, that one has the contract. A scan must be valid and have rays, and a grid
 * has one slice.
 */
#ifndef CORE_DIAGNOSE_DIAGNOSE_H
#define CORE_DIAGNOSE_DIAGNOSE_H

#include "core/geometry/scan.h"
#include "tomo/center.h"
#include "tomo/limited.h"
#include "tomo/padding.h"
#include "tomo/preprocess.h"

/* The scan's own center is not read. */
tomo_status find_center(const struct tomo_scan *scan, const float *sinogram, tomo_team *team,
                        tomo_axis *axis);

/* A beam that slopes would move the axis, so this matches the edges of opposite views if it can. */
tomo_status find_center_in_uneven_beam(const struct tomo_scan *scan, const float *sinogram,
                                       tomo_team *team, tomo_axis *axis);

tomo_status check_center(const struct geometry *geometry, const float *sinogram, tomo_team *team,
                         double *better);

/* From a few views, starting at the scan's center. The error is in bins, and may be infinite. */
tomo_status glance_at_center(const struct tomo_scan *scan, const float *sinogram, double *center,
                             double *error);

/* Only the scan's counts are read. */
bool looks_like_counts(const struct tomo_scan *scan, const float *sinogram);

/* consistency.c. The mean size of the difference between two views. */
double views_differ(const struct tomo_scan *scan, const float *sinogram, size_t one, size_t other);

/*
 * The same for the lines that were measured from both ends, on a detector of two bins or more. NaN
 * if there are fewer lines than this. It may ignore what is steady over the views, as stripes and
 * an uneven beam are.
 */
#define FEWEST_LINES_COMPARED 16
tomo_status opposite_rays_differ(const struct tomo_scan *scan, const float *sinogram,
                                 bool ignores_steady, double *misfit);

/*
 * How much further than turning and noise explain the mass moves from some view to the next in
 * angle, in widths of the detector.
 */
tomo_status measure_jumps(const struct tomo_scan *scan, const float *sinogram, double *excess);

/* The deviation of the bins' own offsets, where it stands clear of the noise. Otherwise 0. */
tomo_status measure_faint_stripes(const struct tomo_scan *scan, const float *sinogram,
                                  double *deviation);

/* By how much the worst bin stands out beyond the noise, as a share of the sinogram's peak. */
tomo_status measure_stripes(const struct tomo_scan *scan, const float *sinogram, tomo_team *team,
                            double *strength);

/* moments.c. Sizes are root mean squares relative to the sinogram's, or NaN where unknown. */
struct residual {
    double size;
    double freedom; /* how many independent numbers it is made of */
};

struct misfit {
    struct residual opposite; /* what opposite views disagree in, which needs over half a turn */
    struct residual harmonic; /* all that no object explains, which needs air at both ends */
    double noise;             /* about the most that white noise adds to either */
    double sample_noise;      /* that noise itself */
    double interpolation;     /* about the most that the gaps between views add to either */
};

/* Known flaws of a sinogram, which do not count as misfit. */
struct excuses {
    double hardening; /* it is corrected for this first */
    bool lacks_flat;  /* so an uneven beam may add the same to every view */
};

/* Of the sinogram's coarse features. */
tomo_status measure_misfit(const struct tomo_scan *scan, const float *sinogram,
                           struct excuses excuses, struct misfit *misfit);

/* jitter.c. Both need this many views. The deviation of their shifts is 0 unless it is clear. */
#define FEWEST_VIEWS_ALIGNED 24
tomo_status measure_jitter(const struct tomo_scan *scan, const float *sinogram, double *deviation);

/* One for each view, in bins. What would only move the picture or the axis is left out of them. */
tomo_status find_shifts(const struct tomo_scan *scan, const float *sinogram, double *shifts);

/* extent.c. The least size that holds the object, on the grid's own lattice. 0 without one. */
size_t fitting_size(const struct geometry *geometry, const float *sinogram);

/* Whether the object covers one end of the detector deeply in all views, and the other seldom. */
bool runs_off_one_end(const struct tomo_scan *scan, const float *sinogram);

/* Whether no end of a view would count as an object beside one with that peak. */
bool ends_are_faint(const struct tomo_scan *scan, const float *sinogram, double peak);

/* Whether runs of bins lie well below 0, as no attenuation does. */
bool has_negative_parts(const struct tomo_scan *scan, const float *sinogram);

/* padding.c. With pad_geometry's result, the grid holds the object wherever its origin lies. */
tomo_status find_padding(const struct geometry *geometry, const float *sinogram,
                         tomo_padding *padding);

/* wedge.c */
tomo_status follow_wedge(const struct tomo_scan *scan, tomo_directional *directional);

/* outline.c and hardening.c. These three give TOMO_INVALID for a value that is not finite. */
tomo_status find_outline(const struct geometry *geometry, const float *sinogram,
                         tomo_outline *outline, bool *support);
tomo_status find_hardening(const struct tomo_scan *scan, const float *sinogram, double *hardening);
tomo_status find_material(const struct tomo_scan *scan, const float *sinogram, double *attenuation);

/* Whether it is a circle or an ellipse of one material with holes, in a beam that may harden. */
tomo_status shows_one_material(const struct tomo_scan *scan, const float *sinogram, bool *shows);

/* About the most that any of those four allocates. */
size_t limited_search_bytes(const struct tomo_scan *scan);

#endif
