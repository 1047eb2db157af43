/* A job's result and its warnings. Those that make a document return NULL without memory. */
#ifndef API_DOCUMENTS_RESULT_H
#define API_DOCUMENTS_RESULT_H

#include "api/base/json.h"

/* How a block was solved. `rank` counts its singular values. */
cJSON *block_document_new(const tomo_block *block, size_t rank);

cJSON *sparsity_document_new(const tomo_sparsity *sparsity);
cJSON *metrics_document_new(const tomo_metrics *metrics);

/* The first residual is the zero image's. */
cJSON *convergence_document_new(const double *residuals, size_t count);

/*
 * A warning tells of something that a client should know about a job that runs all the same. `code`
 * is stable; `field` is the option that would settle the matter.
 */
void add_warning(struct json_builder *warnings, const char *code, const char *field,
                 const char *format, ...) __attribute__((format(printf, 4, 5)));

/* Merges one of the core library's into the array. */
void add_finding(struct json_builder *warnings, const tomo_finding *finding);

#endif
