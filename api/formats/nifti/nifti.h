/* NIfTI-1 in one file, .nii. */
#ifndef API_FORMATS_NIFTI_NIFTI_H
#define API_FORMATS_NIFTI_NIFTI_H

#include "api/base/packer.h"
#include "api/documents/placement.h"
#include "api/formats/array/array.h"

/*
 * What goes before a tomogram's float32 samples. The voxels lie where the DICOM images put them.
 * A study's images run along the fourth axis. It refuses uneven slices.
 */
bool nifti_pack_header(struct packer *out, const struct placement *placement,
                       const struct shape *shape, struct problem *problem);

#endif
