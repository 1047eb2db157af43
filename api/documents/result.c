#include "api/documents/documents.h"

#include <math.h>

static cJSON *choice_new(const tomo_lsqr_choice *choice)
{
    struct json_builder document = json_object();
    json_put_number(&document, "noise", choice->noise);
    json_put_number(&document, "smoothing", choice->smoothing);
    json_put_number(&document, "iterations", choice->iterations);
    return json_finish(&document);
}

static cJSON *padding_new(const tomo_padding *padding)
{
    struct json_builder document = json_object();
    json_put_number(&document, "bins", (double)padding->bins);
    json_put_number(&document, "pixels", (double)padding->pixels);
    return json_finish(&document);
}

static cJSON *outline_new(const tomo_outline *outline)
{
    struct json_builder document = json_object();
    json_put_string(&document, "shape", tomo_outline_shape_name(outline->shape));
    if (outline->half_width > 0) {
        json_put_number(&document, "x", outline->x);
        json_put_number(&document, "y", outline->y);
        json_put_number(&document, "half_width", outline->half_width);
        json_put_number(&document, "half_height", outline->half_height);
        json_put_number(&document, "rotation", outline->rotation * 180 / M_PI);
    }
    return json_finish(&document);
}

cJSON *block_document_new(const tomo_block *block, size_t rank)
{
    struct json_builder document = json_object();
    if (block->padding) {
        json_put(&document, "padding", padding_new(block->padding));
    }
    if (block->automatic) {
        json_put(&document, "automatic", choice_new(block->automatic));
    }
    if (block->outline) {
        json_put(&document, "outline", outline_new(block->outline));
    }
    if (block->singular_values) {
        json_put(&document, "singular_values",
                 cJSON_CreateDoubleArray(block->singular_values, (int)rank));
    }
    json_put_number(&document, "iterations", block->outcome.iterations);
    json_put_string(&document, "stop_reason", tomo_stop_reason_name(block->outcome.stop_reason));
    json_put_number(&document, "residual_norm", block->outcome.residual_norm);
    json_put_number(&document, "relative_residual", block->outcome.relative_residual);
    return json_finish(&document);
}

static cJSON *counts_new(const tomo_entry_counts *counts)
{
    struct json_builder document = json_object();
    json_put_number(&document, "min", (double)counts->least);
    json_put_number(&document, "mean", counts->mean);
    json_put_number(&document, "max", (double)counts->most);
    return json_finish(&document);
}

cJSON *sparsity_document_new(const tomo_sparsity *sparsity)
{
    double rows = (double)sparsity->row_count;
    double cells = rows * (double)sparsity->column_count;
    double entries = (double)sparsity->entry_count;
    /* In SciPy's CSR matrix, the indices widen when 32 bits cannot count the entries. */
    double index_bytes = entries > INT32_MAX ? 8 : 4;

    struct json_builder document = json_object();
    json_put_number(&document, "rows", rows);
    json_put_number(&document, "columns", (double)sparsity->column_count);
    json_put_number(&document, "nonzeros", entries);
    json_put_number(&document, "density", entries / cells);
    json_put_number(&document, "sparsity", 1 - entries / cells);
    json_put(&document, "per_row", counts_new(&sparsity->per_row));
    json_put(&document, "per_column", counts_new(&sparsity->per_column));
    json_put_number(&document, "empty_rows", (double)sparsity->per_row.empty);
    json_put_number(&document, "empty_columns", (double)sparsity->per_column.empty);
    json_put_number(&document, "bytes_dense", cells * 4);
    json_put_number(&document, "bytes_sparse", entries * 4 + (entries + rows + 1) * index_bytes);
    return json_finish(&document);
}

cJSON *metrics_document_new(const tomo_metrics *metrics)
{
    struct json_builder document = json_object();
    json_put_number(&document, "mse", metrics->mse);
    json_put_number(&document, "psnr", metrics->psnr);
    json_put_number(&document, "ssim", metrics->ssim);
    if (!isnan(metrics->mcc)) {
        json_put_number(&document, "mcc", metrics->mcc);
    }
    return json_finish(&document);
}

cJSON *convergence_document_new(const double *residuals, size_t count)
{
    struct json_builder iterations = json_array();
    struct json_builder norms = json_array();
    struct json_builder relative = json_array();
    for (size_t iteration = 1; iteration < count; iteration++) {
        json_put_number(&iterations, NULL, (double)iteration);
        json_put_number(&norms, NULL, residuals[iteration]);
        json_put_number(&relative, NULL,
                        residuals[0] > 0 ? residuals[iteration] / residuals[0] : 0);
    }
    struct json_builder document = json_object();
    json_put(&document, "iteration", json_finish(&iterations));
    json_put(&document, "residual_norm", json_finish(&norms));
    json_put(&document, "relative_residual", json_finish(&relative));
    return json_finish(&document);
}
