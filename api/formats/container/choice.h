/* Which of a container's members is meant. Where that is in doubt, nothing is guessed. */
#ifndef API_FORMATS_CONTAINER_CHOICE_H
#define API_FORMATS_CONTAINER_CHOICE_H

#include "api/formats/container/container.h"

/* The one for the upload's field. NULL with a problem that lists what there is. */
const struct member *choose_member(const struct container *container, struct problem *problem);

/* The file's only sparse matrix, if it has a row for each of the sinogram's values; or NULL. */
const struct member *choose_matrix_for(const struct container *container,
                                       const struct member *sinogram);

/* The nearest vector that has a name for angles and a length that fits; or NULL. */
const struct member *choose_angles_for(const struct container *container,
                                       const struct member *sinogram);

#endif
