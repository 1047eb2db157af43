#ifndef CORE_PREPARE_PHOTON_NOISE_H
#define CORE_PREPARE_PHOTON_NOISE_H

#include <stddef.h>
#include <stdint.h>

/*
 * Replaces each line integral p by −log(counts / photons), for Poisson counts with the mean
 * photons·exp(−p). No counts are taken as half of one.
 */
void add_photon_noise(float *values, size_t count, double photons, uint64_t seed);

#endif
