/*
 * The orthonormal cosine transform of a square image, as scipy.fft.dctn(norm="ortho"). Its waves
 * are the eigenvectors of ∇ᵀ∇, where ∇ takes the differences between neighbouring pixels.
 */
#ifndef CORE_RUNTIME_DCT_H
#define CORE_RUNTIME_DCT_H

#include <stddef.h>

#include "tomo/team.h"

struct cosine;

size_t cosine_bytes(size_t size);
tomo_status cosine_new(size_t size, tomo_team *team, struct cosine **result);
void cosine_free(struct cosine *cosine);

/* Each multiplies by the factor too. The source may be the target. */
void cosine_forward(struct cosine *cosine, double factor, const float *source, float *target);
void cosine_inverse(struct cosine *cosine, double factor, const float *source, float *target);

#endif
