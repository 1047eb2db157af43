/* What a step of the preparation provides, and the data that it works on. */
#ifndef CORE_RECON_STEP_H
#define CORE_RECON_STEP_H

#include "core/geometry/scan.h"
#include "tomo/reconstruct.h"

/* A sinogram has a line for each view, and a projection one for each of the rows that were read. */
struct frame {
    float *values;
    size_t line_count;
    size_t line_stride;
    size_t bin_count;
    size_t index; /* a sinogram's detector row, or a projection's view */

    /*
     * 1 over each value's weight, so INFINITY for one that was not measured. A step moves them as
     * it moves the values. NULL where no weights are asked for.
     */
    float *variances;
};

/* A step changes the data in place. It is a row of the table in steps.c. */
struct step {
    bool (*is_on)(const tomo_reconstruction *reconstruction);
    enum {
        ON_SINOGRAMS,
        ON_PROJECTIONS
    } domain;
    size_t neighbours; /* the detector rows that it needs on each side of one that it changes */

    /* `geometry` is that of the data as they come in. */
    tomo_status (*apply)(const tomo_reconstruction *reconstruction, const struct geometry *geometry,
                         struct frame frame);

    /* The rest may be NULL. A step that changes the data's shape works on sinograms. */
    void (*reshape)(const tomo_reconstruction *reconstruction, struct tomo_scan *scan);
    tomo_status (*choose)(tomo_reconstruction *reconstruction);
    size_t (*bytes)(const struct tomo_scan *scan);
    bool precedes_center; /* it chooses before the axis is searched for, and not after */
};

#endif
