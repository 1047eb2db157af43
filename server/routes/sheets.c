/* All of a job's images in one labelled picture. They share one window. */
#include <math.h>
#include <stdlib.h>

#include "api/base/json.h"
#include "server/routes/download.h"
#include "server/routes/routes.h"

enum {
    CAPTION_SIZE = 96
};

/* An image that equals the standard has no finite PSNR. */
static void write_caption(const cJSON *entry, char caption[CAPTION_SIZE])
{
    const cJSON *metrics = json_member(entry, "metrics");
    int length =
        json_member(entry, "photons")
            ? snprintf(caption, CAPTION_SIZE, "%.0f views, %.6g photons\n",
                       json_number(entry, "views"), json_number(entry, "photons"))
        : json_member(entry, "views")
            ? snprintf(caption, CAPTION_SIZE, "%.0f views, %.0f%% of the dose\n",
                       json_number(entry, "views"), 100 * json_number(entry, "dose_fraction"))
            : snprintf(caption, CAPTION_SIZE, "%.20s, %.3g s\n", json_text(entry, "method"),
                       json_number(entry, "seconds"));
    if (isnan(json_number(metrics, "psnr"))) {
        snprintf(caption + length, CAPTION_SIZE - (size_t)length, "the standard");
    } else {
        snprintf(caption + length, CAPTION_SIZE - (size_t)length, "PSNR %.1f dB, SSIM %.3f",
                 json_number(metrics, "psnr"), json_number(metrics, "ssim"));
    }
}

/* The window is that of the first method, or of the highest dose. */
static bool fill_sheet(struct sheet *sheet, const struct array *stack, const cJSON *result,
                       struct window *window, struct problem *problem)
{
    const cJSON *doses = json_member(result, "doses");
    const cJSON *entries = doses ? doses : json_member(result, "methods");
    bool filled = sheet_begin(sheet, stack->shape.extents[0], stack->shape.extents[1], problem);
    for (size_t index = 0; filled && index < stack->shape.extents[0]; index++) {
        struct image image;
        filled = read_slice(stack, index, &image, problem);
        if (filled) {
            char caption[CAPTION_SIZE];
            write_caption(cJSON_GetArrayItem(entries, (int)index), caption);
            sheet_place(sheet, index, image.values, caption);
            *window = index == 0 || doses ? window_of_all(image.values, image.width * image.height)
                                          : *window;
        }
        free(image.values);
    }
    return filled;
}

static bool affords_sheet(const struct request *request, const struct array *stack,
                          struct problem *problem)
{
    struct sheet layout = sheet_layout(stack->shape.extents[0], stack->shape.extents[1]);
    double pixels = (double)(layout.width * layout.height);
    struct cost cost = {
        .bytes = sizeof(float) * (pixels + (double)shape_slice_values(&stack->shape)) +
                 fmin(2 * pixels, LARGEST_SPOOL_IN_MEMORY),
        .seconds = pixels * SECONDS_FOR_PNG + (double)shape_count(&stack->shape) * SECONDS_TO_COPY,
    };
    return allowance_covers(request->allowance, NULL, cost, problem);
}

bool get_sheet(const struct request *request, struct reply *reply, struct problem *problem)
{
    struct download download;
    struct sheet sheet = {0};
    struct window window = {0};
    bool found = download_open(request, &download, problem);
    cJSON *result = found ? json_parse(download.job.result) : NULL;
    bool replied =
        found && (result || problem_no_memory(problem)) &&
        affords_sheet(request, &download.array, problem) &&
        fill_sheet(&sheet, &download.array, result, &window, problem) &&
        download_named_window(request, &download, &window, problem) &&
        reply_png(request, &(struct image){sheet.values, sheet.width, sheet.height, &window}, reply,
                  problem);
    free(sheet.values);
    cJSON_Delete(result);
    download_close(&download);
    return replied;
}
