/*
 * Phase retrieval for an object of one material (Paganin, Mayo, Gureyev, Miller and Wilkins, 2002):
 * each projection's transmission is divided by 1 + length²·k² in Fourier space, where k is in
 * radians per bin. Beyond the detector, its outermost bins and rows are taken to go on.
 *
 * The filter is applied by Fourier transforms along the bins, and as a weighted sum across the
 * rows. So the rows can be added one at a time, and no projection is ever held whole.
 */
#ifndef CORE_PREPARE_PAGANIN_H
#define CORE_PREPARE_PAGANIN_H

#include "core/geometry/scan.h"

struct paganin;

/* For the rows `wanted` of the scan's detector. `length` is in bins. */
tomo_status paganin_new(const struct tomo_scan *scan, double length, struct row_range wanted,
                        struct paganin **paganin);
void paganin_free(struct paganin *paganin);

/* About the most that it allocates for so many wanted rows. */
size_t paganin_bytes(const struct tomo_scan *scan, double length, size_t row_count);

/* Each of these rows is to be added once, as a sinogram of line integrals. */
struct row_range paganin_sources(const struct paganin *paganin);
void paganin_add(struct paganin *paganin, size_t row, const float *sinogram);

/* Then this gives a wanted row's line integrals. False for any other row. */
bool paganin_take(struct paganin *paganin, size_t row, float *sinogram);

#endif
