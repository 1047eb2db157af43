/* What is kept of a container, for all formats alike. */
#ifndef API_FORMATS_CONTAINER_DECODE_H
#define API_FORMATS_CONTAINER_DECODE_H

#include "api/formats/container/container.h"

/* Keeps the member that the field calls for, and what a sinogram brings along. */
bool container_decode(struct container *container, struct json_builder *carried,
                      struct problem *problem);

#endif
