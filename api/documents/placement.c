#include "api/documents/placement.h"

#include <stdlib.h>

#include "api/base/json.h"
#include "api/documents/job.h"
#include "api/options/value.h"

enum {
    MOST_ROWS = 1 << 24
};

static double number_or(const cJSON *options, const char *name, double fallback)
{
    const cJSON *value = json_member(options, name);
    return cJSON_IsNumber(value) ? value->valuedouble : fallback;
}

/* Out of `row_count` rows, up to `most`. Returns how many. */
static size_t select_rows(const char *slices, size_t row_count, double *rows, size_t most)
{
    size_t count = 0;
    struct selected_range range;
    while (slices && selection_next(&slices, &range)) {
        for (size_t row = range.from; row < range.to && row < row_count && count < most;
             row += range.step) {
            rows[count++] = (double)row;
        }
    }
    return count;
}

/*
 * An open range ends with the detector, whose height the job does not record. The least height
 * that yields all its slices yields the same rows, and bisection finds that.
 */
static void find_rows(const char *slices, double *rows, size_t count)
{
    size_t too_low = 0;
    size_t enough = MOST_ROWS;
    while (enough - too_low > 1) {
        size_t middle = (too_low + enough) / 2;
        *(select_rows(slices, middle, rows, count) < count ? &too_low : &enough) = middle;
    }
    select_rows(slices, enough, rows, count);
}

static double even_step(const double *rows, size_t count)
{
    double step = count > 1 ? rows[1] - rows[0] : 1;
    for (size_t index = 2; index < count; index++) {
        if (rows[index] - rows[index - 1] != step) {
            return 0;
        }
    }
    return step;
}

static void place_pixels(struct placement *placement, const cJSON *options)
{
    const cJSON *middle = json_member(options, "image_center");
    placement->size = (size_t)number_or(options, "size", 1);
    placement->pixel_size = number_or(options, "pixel_size", 1);
    double reach = ((double)placement->size - 1) / 2 * placement->pixel_size;
    placement->left = (middle ? cJSON_GetArrayItem(middle, 0)->valuedouble : 0) - reach;
    placement->top = (middle ? cJSON_GetArrayItem(middle, 1)->valuedouble : 0) + reach;
}

/* Only a cone has a slice_size and a height. A stack's slices are its rows, before any binning. */
static void place_slices(struct placement *placement, const cJSON *options)
{
    double row_size =
        number_or(options, "row_size", number_or(options, "bin_size", placement->pixel_size));
    placement->thickness = number_or(options, "slice_size",
                                     row_size * number_or(options, "source_origin", 1) /
                                         number_or(options, "source_detector", 1));
    const char *slices = json_text(options, "slices");
    find_rows(slices[0] ? slices : ":", placement->heights, placement->slice_count);
    placement->step = placement->thickness * even_step(placement->heights, placement->slice_count);
    double middle = (number_or(options, "height", 1) - 1) / 2;
    for (size_t slice = 0; slice < placement->slice_count; slice++) {
        placement->heights[slice] = (placement->heights[slice] - middle) * placement->thickness;
    }
}

/* A bin_size of 1 is the default, unless the request says so itself. */
static bool gives_lengths(const cJSON *options, const cJSON *request)
{
    return number_or(options, "bin_size", 1) != 1 || json_member(request, "bin_size") ||
           json_member(request, "pixel_size") || json_member(request, "vectors");
}

bool placement_read(struct placement *placement, const struct job *job, struct problem *problem)
{
    *placement = (struct placement){
        .slice_count = job->slice_count,
        .heights = calloc(job->slice_count, sizeof *placement->heights),
        .is_study = job_is_study(job),
    };
    cJSON *options = json_parse(job->options);
    cJSON *request = json_parse(job->request);
    bool is_read = options && request && placement->heights;
    if (is_read) {
        place_pixels(placement, options);
        place_slices(placement, options);
        placement->is_metric = gives_lengths(options, request);
    }
    cJSON_Delete(request);
    cJSON_Delete(options);
    return is_read || problem_no_memory(problem);
}

void placement_clear(struct placement *placement)
{
    free(placement->heights);
    *placement = (struct placement){0};
}

double placement_height(const struct placement *placement, size_t image)
{
    return placement->heights[image < placement->slice_count ? image : 0];
}

void placement_narrow(struct placement *placement, size_t image)
{
    placement->heights[0] = placement_height(placement, image);
    placement->slice_count = 1;
    placement->step = placement->thickness;
    placement->is_study = false;
}

const char *placement_unit(const struct placement *placement)
{
    return placement->is_metric ? "mm" : "pixel";
}
