/* How much memory a job takes, and in which form X fits beside the rest. */
#include <math.h>

#include "api/request/steps.h"

static double method_bytes(const struct plan *plan, size_t rows, size_t pixels)
{
    switch (plan->kind == KIND_RECONSTRUCT ? option_choice(&plan->options, OPTION_METHOD) : -1) {
    case METHOD_FBP:
        return (double)tomo_fbp_bytes(&plan->geometry);
    case METHOD_TSVD:
        return (double)tomo_tsvd_bytes(rows, pixels, plan_largest_rank(plan));
    case METHOD_LSQR:
    case METHOD_CG:
        return option_is_set(&plan->options, OPTION_MAX_ITERATIONS)
                   ? sizeof(float) * 3 *
                         ((double)rows +
                          (double)pixels * (1 + option_flag(&plan->options, OPTION_PRECONDITION)))
                   : (double)tomo_lsqr_auto_bytes(rows, pixels);
    case METHOD_GD:
        return (double)tomo_gd_bytes(rows, pixels);
    case METHOD_TV:
        return fmax((double)tomo_tv_bytes(rows, pixels),
                    plan_may_use_material(plan) ? (double)tomo_material_tv_bytes(&plan->geometry)
                                                : 0);
    default:
        return 0;
    }
}

/* A search holds the middle slice's sinogram too. */
static double search_bytes(const struct plan *plan, size_t measured)
{
    bool searches = option_is_auto(&plan->options, OPTION_BEAM_HARDENING) ||
                    option_choice(&plan->options, OPTION_SUPPORT) == SUPPORT_AUTO;
    return searches
               ? (double)(tomo_limited_search_bytes(&plan->geometry) + sizeof(float) * measured)
               : 0;
}

/* The sinogram as it came and as it is solved, the images, and X's counts for each row and column.
 */
static double working_bytes(const struct plan *plan)
{
    size_t rows = shape_count(&plan->data_shape);
    size_t pixels = plan->geometry.size * plan->geometry.size;
    size_t measured =
        (plan->sinogram.plane.row_count + plan->flat.plane.row_count + plan->dark.plane.row_count) *
        plan->sinogram.plane.column_count;
    double floats =
        (double)rows + (double)measured + (2.0 + plan_variant_count(plan)) * (double)pixels;
    return sizeof(float) * floats + sizeof(size_t) * (double)(rows + pixels) +
           method_bytes(plan, rows, pixels) + search_bytes(plan, measured);
}

static double operator_bytes(struct plan *plan, double room)
{
    if (plan->geometry_kind == GEOMETRY_ADRT) {
        return (double)tomo_adrt_bytes(plan->geometry.size) +
               (double)plan->geometry.view_count *
                   (160 + sizeof(float) * (double)plan->geometry.bin_count);
    }
    if (plan->geometry_kind == GEOMETRY_MATRIX) {
        /* X and its transpose. */
        const struct matrix_shape *shape = &plan->matrix_shape;
        return 16 * ((double)shape->entry_count + (double)shape->row_count +
                     (double)shape->column_count);
    }
    tomo_projector_options wishes = {
        .form = option_choice(&plan->options, OPTION_OPERATOR),
        .instructions = plan->limits->instructions,
        .memory_limit = room > 1 ? (size_t)room : 1,
    };
    plan->form = tomo_projector_form(&plan->geometry, &wishes);
    return (double)tomo_projector_bytes(&plan->geometry, plan->form);
}

static bool refuse_size(const struct plan *plan, struct problem *problem)
{
    bool is_stored =
        plan->form == TOMO_FORM_STORED && plan->geometry.model != TOMO_MODEL_DEPTH_WEIGHTED;
    bool has_rank = option_is_set(&plan->options, OPTION_RANK);
    return problem_set(
        problem, PROBLEM_LIMIT_EXCEEDED,
        is_stored  ? "operator"
        : has_rank ? "rank"
                   : "size",
        "The job needs about %.0f MB of memory, but this server allows %.0f MB. Use %s.",
        plan->memory_bytes / 1e6, (double)plan->limits->memory_bytes / 1e6,
        is_stored  ? "operator=matrix_free"
        : has_rank ? "a lower rank"
                   : "a smaller size, or fewer views");
}

bool plan_memory(struct plan *plan, struct problem *problem)
{
    double allowed = (double)plan->limits->memory_bytes;
    double working = working_bytes(plan);
    plan->memory_bytes = working + operator_bytes(plan, allowed - working);
    if (plan->memory_bytes > allowed) {
        return refuse_size(plan, problem);
    }
    return plan->form == TOMO_FORM_AUTO ||
           options_settle_choice(&plan->options, OPTION_OPERATOR, (int)plan->form, problem);
}

bool plan_allows_padding(const struct plan *plan, tomo_padding padding)
{
    /* A shallow copy, which is only read. */
    struct plan padded = *plan;
    padded.geometry = tomo_pad_geometry(&plan->geometry, padding);
    padded.data_shape.extents[1] = padded.geometry.bin_count;
    double bytes = working_bytes(&padded) +
                   (double)tomo_projector_bytes(&plan->geometry, plan->form) +
                   (double)tomo_projector_bytes(&padded.geometry, TOMO_FORM_MATRIX_FREE);
    return padded.geometry.size <= 2 * plan->limits->size &&
           bytes <= (double)plan->limits->memory_bytes;
}
