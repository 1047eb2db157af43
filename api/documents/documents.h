/* Results, warnings and the list of options. What makes a document gives NULL without memory. */
#ifndef API_DOCUMENTS_DOCUMENTS_H
#define API_DOCUMENTS_DOCUMENTS_H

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

/* Merges a finding of the core library into the warnings. It takes over any suggestion. */
void add_finding(struct json_builder *warnings, const tomo_finding *finding, cJSON *suggestion);

/* The option table as GET /v1/options gives it. */
cJSON *option_list_document_new(void);

/*
 * These make a stack's result and warnings from those of its slices. They add `more` to `total`,
 * and may take members out of it. False without memory.
 *
 * Residuals are combined as if the slices were one problem, counts and times add up, and
 * `iterations` is the most of any slice. Whatever else both have stays as it is in `total`.
 */
bool merge_results(cJSON *total, cJSON *more);

/* A code is kept once for each field. Where it has a count, the counts add up. */
bool merge_warnings(cJSON *total, cJSON *more);

/* Likewise for printed documents. Returns the total for free(), or NULL. `total` may be NULL. */
char *merge_printed(bool (*merge)(cJSON *total, cJSON *more), const char *total, const char *more);

#endif
