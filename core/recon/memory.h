/* The estimates of a recipe's memory, in bytes. */
#ifndef CORE_RECON_MEMORY_H
#define CORE_RECON_MEMORY_H

#include "core/recon/recon.h"

/* For a slice or a group of them in this geometry: without X, and with X in the given form. */
double working_bytes(const tomo_reconstruction *reconstruction, const struct geometry *geometry);
double bytes_in_form(const tomo_reconstruction *reconstruction, const struct geometry *geometry,
                     tomo_form form);

/* For a cone, with X. */
double largest_slab_bytes(const tomo_reconstruction *reconstruction, tomo_padding padding);

#endif
