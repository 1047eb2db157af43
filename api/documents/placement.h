/*
 * Where a job's voxels lie, for every format. Columns run along +x and rows along −y, with the
 * rotation axis at x = y = 0. A stack's z counts from detector row 0, and a cone's from the middle
 * of its volume.
 */
#ifndef API_DOCUMENTS_PLACEMENT_H
#define API_DOCUMENTS_PLACEMENT_H

#include <stddef.h>

#include "api/base/problem.h"

struct job;

struct placement {
    size_t size;
    double pixel_size;
    double left;      /* the x of column 0 */
    double top;       /* the y of row 0 */
    double thickness; /* of one slice */
    size_t slice_count;
    double *heights; /* the z of each slice */
    double step;     /* from each to the next: the thickness for one slice, and 0 where uneven */
    bool is_study;   /* the tomogram's images are versions of one slice */
    bool is_metric;  /* the job gave a length, and lengths are taken as millimetres */
};

/* Of a job that has succeeded. The caller clears it, on failure too. */
bool placement_read(struct placement *placement, const struct job *job, struct problem *problem);
void placement_clear(struct placement *placement);

/* The z of one of the tomogram's images. */
double placement_height(const struct placement *placement, size_t image);

/* Makes it the placement of that image alone. */
void placement_narrow(struct placement *placement, size_t image);

/* "mm" or "pixel". */
const char *placement_unit(const struct placement *placement);

#endif
