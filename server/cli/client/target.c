#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "api/base/json.h"
#include "api/base/words.h"
#include "api/formats/png/window.h"
#include "server/cli/client/batch.h"
#include "server/routes/routes.h"

enum {
    ADRT_QUADRANTS = 4,
    MOST_SLICES = 1000000,
};

static const struct format {
    const char *ending;
    const char *download_ending;
    bool holds_stack;
} formats[] = {
    {".png", ".png", false},  {".npy", ".npy", true},  {".tif", ".tiff", true},
    {".tiff", ".tiff", true}, {".dcm", ".dcm", false}, {".json", ".json", false},
    {".npz", ".npz", true},   {".nii", ".nii", true},  {".h5", ".h5", true},
    {".hdf5", ".h5", true},   {".zip", ".zip", true},  {0},
};

/* What is saved unless --result says otherwise. */
static const struct {
    const char *picture;
    const char *json;
    const char *other;
} usual_results[] = {
    [KIND_RECONSTRUCT] = {"tomogram", "tomogram", "tomogram"},
    [KIND_MATRIX] = {"matrix", "sparsity", "matrix"},
    [KIND_PROJECT] = {"sinogram", "job", "sinogram"},
    [KIND_COMPARE] = {"comparison", "job", "tomogram"},
    [KIND_DOSE_STUDY] = {"contact_sheet", "job", "tomogram"},
};

static const char *result_of(const struct invocation *invocation, const struct format *format)
{
    enum kind kind = invocation_kind(invocation);
    bool wants_slices = invocation->slice || strstr(invocation->output, SLICE_MARK);
    return invocation->result                                      ? invocation->result
           : !wants_slices && strcmp(format->ending, ".png") == 0  ? usual_results[kind].picture
           : !wants_slices && strcmp(format->ending, ".json") == 0 ? usual_results[kind].json
                                                                   : usual_results[kind].other;
}

/* Some downloads are only ever JSON, and have no ending. */
static bool find_download(struct target *target, const struct invocation *invocation,
                          const struct format *format)
{
    const char *result = result_of(invocation, format);
    if (strcmp(format->ending, ".zip") == 0 && strcmp(result, "tomogram") == 0) {
        result = "series";
    }
    bool is_json = strcmp(format->ending, ".json") == 0;
    struct job job = {.kind =
                          (char *)option_table[OPTION_KIND].choices[invocation_kind(invocation)]};
    if (is_json && strcmp(result, "job") == 0) {
        target->download[0] = '\0';
        return true;
    }
    bool is_bare = is_json && !strchr(result, '.') && job_offers(&job, result);
    snprintf(target->download, sizeof target->download, "%.40s%s", result,
             is_bare ? "" : format->download_ending);
    return job_offers(&job, target->download);
}

static bool refuse_ending(struct target *target, const struct invocation *invocation,
                          struct problem *problem)
{
    const char *endings[sizeof formats / sizeof *formats] = {0};
    unsigned offered = 0;
    for (int index = 0; formats[index].ending; index++) {
        endings[index] = formats[index].ending;
        offered |= find_download(target, invocation, &formats[index]) ? BIT(index) : 0;
    }
    const char *kind = option_table[OPTION_KIND].choices[invocation_kind(invocation)];
    char list[128];
    return offered
               ? problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                             "-o is %.300s, but for this result it must end in %s, or in / "
                             "for a folder.",
                             invocation->output, list_words(endings, offered, list, sizeof list))
               : problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                             "A job of kind %s has no result \"%.60s\". --help lists them.", kind,
                             invocation->result);
}

static bool fill_query(struct target *target, const struct invocation *invocation,
                       struct problem *problem)
{
    snprintf(target->window, sizeof target->window, "%s",
             invocation->window ? invocation->window : "");
    bool is_named = find_word(window_names, target->window) >= 0;
    char *max = target->window;
    char *min = strsep(&max, ",");
    double low = -INFINITY;
    double high = INFINITY;
    if (invocation->window && !is_named &&
        (!max || (min[0] && !parse_number(min, strlen(min), &low)) ||
         (max[0] && !parse_number(max, strlen(max), &high)) || low >= high)) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, NULL,
                           "--window is \"%.60s\", but it must be two rising numbers, such as 0,1, "
                           "or a name, such as auto.",
                           invocation->window);
    }
    const struct call_parameter query[MAX_CALL_PARAMETERS] = {
        {"slice", invocation->slice},
        {"min", max ? min : NULL},
        {"max", max},
        {"window", is_named ? invocation->window : NULL},
        {"plane", invocation->plane},
        {"depth", invocation->depth},
        {"colormap", invocation->colormap}};
    memcpy(target->query, query, sizeof query);
    return true;
}

/* The parameters that the download's route takes. */
static unsigned parameters_of(const struct target *target)
{
    const struct route *route = route_find_download(routes, target->download);
    return route ? route->parameters : 0;
}

/* As the server would, but before the job has taken its time. */
static bool check_query(struct target *target, const struct invocation *invocation,
                        struct problem *problem)
{
    unsigned parameters = parameters_of(target);
    if (!(parameters & BIT(QUERY_DEPTH)) &&
        (invocation->window || invocation->depth || invocation->colormap)) {
        return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, NULL,
                           "--window, --depth and --colormap would be ignored: they apply only to "
                           "a picture in shades, saved as .png. Leave them out.");
    }
    if (!(parameters & BIT(QUERY_SLICE)) &&
        (invocation->slice || strstr(invocation->output, SLICE_MARK))) {
        return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, NULL,
                           "This result has no slices. Leave out --slice and " SLICE_MARK ".");
    }
    struct query query = {0};
    bool is_valid = true;
    for (size_t index = 0; is_valid && index < MAX_CALL_PARAMETERS; index++) {
        const struct call_parameter *parameter = &target->query[index];
        is_valid = !parameter->value ||
                   query_add(&query, parameters, parameter->name, parameter->value, problem);
    }
    target->slice = (size_t)query_number(&query, QUERY_SLICE, 0);
    target->cuts_slices = query_choice(&query, QUERY_PLANE, PLANE_AXIAL) != PLANE_AXIAL;
    query_clear(&query);
    return is_valid;
}

static bool set_pattern(struct target *target, const char *output, struct problem *problem)
{
    struct stat status;
    const char *rest = output[strlen(output) - 1] == '/'                       ? NAME_MARK ".png"
                       : stat(output, &status) == 0 && S_ISDIR(status.st_mode) ? "/" NAME_MARK
                                                                                 ".png"
                                                                               : "";
    return snprintf(target->pattern, PATH_MAX, "%s%s", output, rest) < PATH_MAX - 16 ||
           problem_set(problem, PROBLEM_INVALID_OPTION, NULL, "-o is too long.");
}

bool target_choose(struct target *target, const struct invocation *invocation,
                   struct problem *problem)
{
    if (!set_pattern(target, invocation->output, problem)) {
        return false;
    }
    const char *ending = ending_of(target->pattern);
    const struct format *format = formats;
    while (format->ending && strcasecmp(format->ending, ending) != 0) {
        format++;
    }
    if (!format->ending || !find_download(target, invocation, format)) {
        return refuse_ending(target, invocation, problem);
    }
    bool is_numbered = strstr(target->pattern, SLICE_MARK);
    if (!invocation->slice && (parameters_of(target) & BIT(QUERY_SLICE)) &&
        (is_numbered || !(format->holds_stack || invocation->plane))) {
        snprintf(target->slice_pattern, PATH_MAX, "%.*s%s%s", (int)(ending - target->pattern),
                 target->pattern, is_numbered ? "" : "-" SLICE_MARK, ending);
    }
    return fill_query(target, invocation, problem) && check_query(target, invocation, problem);
}

size_t target_file_count(const struct target *target, const cJSON *job)
{
    if (!target->slice_pattern[0]) {
        return 1;
    }
    const cJSON *result = json_member(job, "result");
    double count = fmax(json_number(result, "slices"), 1);
    if (target->cuts_slices) {
        count = json_number(json_member(job, "options"), "size");
    } else if (strncmp(target->download, "sinogram", strlen("sinogram")) == 0) {
        /* A cone's has a slice for each view that was kept, which the job does not state. */
        const char *geometry = json_text(json_member(job, "options"), "geometry");
        count *= strcmp(geometry, "cone") == 0   ? 0
                 : strcmp(geometry, "adrt") == 0 ? ADRT_QUADRANTS
                                                 : 1;
    } else {
        count = fmax(count, cJSON_GetArraySize(json_member(result, "methods")) +
                                cJSON_GetArraySize(json_member(result, "doses")));
    }
    return (size_t)fmin(count, MOST_SLICES);
}
