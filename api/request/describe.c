/* What the store keeps of a plan. */
#include <math.h>
#include <string.h>

#include "api/documents/deliveries.h"
#include "api/request/planning.h"

/* Enough that claiming and storing a part costs little beside computing it. */
static size_t slices_per_part(const struct plan *plan)
{
    /* A volume is measured as a whole. */
    if (plan->reference.row_count > 0) {
        return plan->slice_count;
    }
    const double products_in_a_part = 2e8;
    double products = pow((double)plan->recipe.size, 2) * (double)plan->estimate.view_count;

    /* Neighbouring slices share the many rows that phase retrieval reads. */
    double fewest = plan->recipe.phase == TOMO_PHASE_NONE ? 1 : 16;

    /* Gridding's time follows the pixels, and its slices share a large set-up. */
    if (plan->recipe.method == TOMO_METHOD_FBP && plan->recipe.form == TOMO_FORM_FOURIER) {
        const double pixels_in_a_part = 1 << 26;
        fewest = fmax(fewest, fmin(32, pixels_in_a_part / pow((double)plan->recipe.size, 2)));
    }
    fewest = fmax(fewest, (double)plan->estimate.joint_slices);
    return (size_t)fmax(fewest, fmin(32, products_in_a_part / fmax(1, products)));
}

/*
 * One slice's sinogram is small. To prepare it again, the depth-weighted X would have to be stored.
 */
static bool writes_sinogram(const struct plan *plan)
{
    return !(BIT(plan->kind) & SOLVING_KINDS) ||
           (plan->geometry != TOMO_SCAN_CONE &&
            (plan->slice_count == 1 || plan->recipe.model == TOMO_MODEL_DEPTH_WEIGHTED));
}

static cJSON *input_document_new(const struct shape *shape)
{
    struct json_builder extents = json_array();
    for (int axis = 0; axis < shape->rank; axis++) {
        json_put_number(&extents, NULL, (double)shape->extents[axis]);
    }
    struct json_builder document = json_object();
    json_put(&document, "shape", json_finish(&extents));
    return json_finish(&document);
}

static char *print_inputs(const struct plan *plan)
{
    struct shape matrix = {2, {plan->matrix_shape.row_count, plan->matrix_shape.column_count}};
    struct json_builder inputs = json_object();
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        if (option_has_file(&plan->options, option)) {
            json_put(&inputs, option_table[option].name,
                     input_document_new(option == OPTION_MATRIX ? &matrix
                                                                : &plan->inputs[option].shape));
        }
    }
    return json_finish_text(&inputs);
}

bool describe_job(const struct plan *plan, struct job *job, struct problem *problem)
{
    const struct options *options = &plan->options;
    const char *label = option_text(options, OPTION_LABEL);
    job->slice_count = plan->kind == KIND_RECONSTRUCT ? plan->slice_count : 1;
    job->slices_per_part = slices_per_part(plan);
    job->writes_sinogram = writes_sinogram(plan);
    job->priority = option_choice(options, OPTION_PRIORITY);
    job->time_limit = option_number(options, OPTION_TIME_LIMIT);
    job->kind = strdup(option_text(options, OPTION_KIND));
    job->label = label ? strdup(label) : NULL;
    job->inputs = print_inputs(plan);
    job->options = options_print(options, OPTION_FILE_COUNT);
    job->warnings = json_print(plan->warnings.value);
    job->metadata = json_print(options->values[OPTION_METADATA]);
    job->deliveries = deliveries_print(options);
    return (job->kind && job->inputs && job->options && job->warnings && job->deliveries &&
            (job->label || !label) &&
            (job->metadata || !option_is_set(options, OPTION_METADATA))) ||
           problem_no_memory(problem);
}
