/* Simulated scans to try the service with, in the files that such scanners write. */
#ifndef API_SAMPLES_SAMPLES_H
#define API_SAMPLES_SAMPLES_H

#include <stdio.h>

#include "api/base/problem.h"

/* The exact line integrals of Shepp and Logan's head as .npy: 360 views over 180°, of 256 bins. */
bool sample_sinogram_write(FILE *out, struct problem *problem);

/* The line integrals of a head in a clinical cone, as .npy. docs/tutorial.md has its geometry. */
bool sample_hospital_write(FILE *out, struct problem *problem);

/* Raw counts of a pebble, as Data Exchange HDF5. Its axis is off the middle, and it has stripes. */
bool sample_beamline_write(const char *path, struct problem *problem);

/* Raw counts of the pebble in a cone, as a folder of TIFFs with Nikon's description. */
bool sample_laboratory_write(const char *folder, struct problem *problem);

#endif
