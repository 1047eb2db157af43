/* An object that is wider than the detector or the image. */
#include <stdlib.h>
#include <string.h>

#include "api/base/warnings.h"
#include "server/jobs/methods.h"

static void crop(const float *padded, size_t margin, size_t size, float *image)
{
    for (size_t row = 0; row < size; row++) {
        memcpy(image + row * size, padded + (row + margin) * (size + 2 * margin) + margin,
               size * sizeof *image);
    }
}

static bool solve_padded(struct solve *solve, tomo_padding padding, struct problem *problem)
{
    const struct workplace *workplace = solve->run->workplace;
    struct solve wide = *solve;
    wide.geometry = tomo_pad_geometry(&solve->geometry, padding);
    wide.projector = NULL;
    wide.image = malloc(wide.geometry.size * wide.geometry.size * sizeof(float));
    float *data = malloc(wide.geometry.view_count * wide.geometry.bin_count * sizeof *data);
    wide.data = data;

    tomo_projector_options options = {.form = TOMO_FORM_MATRIX_FREE,
                                      .instructions = workplace->limits->instructions,
                                      .team = workplace->team};
    bool solved =
        ((data && wide.image) || problem_no_memory(problem)) &&
        problem_check(problem, tomo_projector_new(&wide.geometry, &options, &wide.projector));
    if (solved) {
        tomo_pad_sinogram(&solve->geometry, padding, solve->data, data);
        solved = solve_by_method(&wide, problem);
    }
    if (solved) {
        crop(wide.image, padding.pixels, solve->geometry.size, solve->image);
        solve->outcome = wide.outcome;
    }
    tomo_operator_free(wide.projector);
    free(wide.image);
    free(data);
    return solved;
}

static void describe(struct json_builder *result, tomo_padding padding)
{
    struct json_builder added = json_object();
    json_put_number(&added, "bins", (double)padding.bins);
    json_put_number(&added, "pixels", (double)padding.pixels);
    json_put(result, "padding", json_finish(&added));
}

bool solve_with_padding(struct solve *solve, struct json_builder *warnings, struct problem *problem)
{
    const struct plan *plan = &solve->run->plan;
    tomo_padding padding = {0};
    if (option_is_set(&plan->options, OPTION_PADDING) &&
        plan->geometry.model != TOMO_MODEL_DEPTH_WEIGHTED &&
        !problem_check(problem, tomo_find_padding(&solve->geometry, solve->data, &padding))) {
        return false;
    }
    if (padding.bins == 0 && padding.pixels == 0) {
        return solve_by_method(solve, problem);
    }
    /* FBP finds each pixel on its own, so it needs none around the image. */
    bool is_fbp = option_choice(&plan->options, OPTION_METHOD) == METHOD_FBP;
    padding.pixels = is_fbp ? 0 : padding.pixels;
    bool is_wanted = option_choice(&plan->options, OPTION_PADDING) == PADDING_AUTO;
    bool pads = is_wanted && plan_allows_padding(plan, padding);
    add_warning(warnings, "object_too_wide", padding.bins ? "padding" : "size",
                "The object is wider than the %s. %s", padding.bins ? "detector" : "image",
                !padding.bins && (pads || is_fbp)
                    ? "Only its middle is shown; a larger size or pixel_size would show all."
                : pads ? "The views were continued beyond its ends, so values are less certain."
                : is_wanted ? "There is too little memory to pad it, so expect a bright rim."
                            : "Expect a bright rim, unless you set padding=auto.");
    if (!pads || (padding.bins == 0 && padding.pixels == 0)) {
        return solve_by_method(solve, problem);
    }
    describe(solve->result, padding);
    return solve_padded(solve, padding, problem);
}
