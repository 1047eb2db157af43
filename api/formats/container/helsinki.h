/* The structure in which the University of Helsinki's laboratory saves a scan. */
#ifndef API_FORMATS_CONTAINER_HELSINKI_H
#define API_FORMATS_CONTAINER_HELSINKI_H

#include "api/formats/container/container.h"

/* Carries the fan geometry, if the sinogram has such `parameters` beside it. */
bool helsinki_carry_geometry(struct container *container, const struct member *sinogram,
                             struct json_builder *carried, struct problem *problem);

#endif
