/* Simulated photon noise, from the generator of tomo/noise.h. */
#ifndef CORE_PREPARE_PHOTON_NOISE_H
#define CORE_PREPARE_PHOTON_NOISE_H

#include <stddef.h>
#include <stdint.h>

/*
 * Replaces each line integral p by −log(counts / photons), for Poisson counts with the mean
 * photons·exp(−p). A count of 0 is taken as ½.
 */
void add_photon_noise(float *values, size_t count, double photons, uint64_t seed);

#endif
