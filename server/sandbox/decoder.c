/* A decoder's run in a child process: the request, the reply, and the check of what it wrote. */
#include "server/sandbox/sandbox.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/base/folder.h"
#include "api/base/json_scan.h"
#include "api/base/words.h"
#include "api/formats/formats.h"
#include "api/formats/matrix/matrix.h"
#include "api/formats/npy/npy.h"

enum {
    TRIAL_CPU_SECONDS = 1,
    LEAST_CPU_SECONDS = 10,
    BYTES_PER_CPU_SECOND = 1 << 20,
    WALL_TIME_FACTOR = 6, /* it shares the cores with running jobs */
    LIBRARY_MEMORY_BYTES = REQUEST_HEADROOM_BYTES,
};

enum argument {
    ARGUMENT_FOLDER,
    ARGUMENT_FIELD,
    ARGUMENT_UPLOAD_BYTES,
    ARGUMENT_MEMORY_BYTES,
    ARGUMENT_GRANTED,
    ARGUMENT_DATASET, /* last, since it may be NULL */
    ARGUMENT_COUNT
};

static bool is_path_of(const struct decoding *decoding, const char *name, const char *ending,
                       const char *path)
{
    char expected[PATH_MAX];
    return strcmp(path, path_join(expected, decoding->folder, name, ending)) == 0;
}

static bool holds_input(const struct decoding *decoding, const char *input, const char *path)
{
    return is_path_of(decoding, input, ".npy", path) ||
           (strcmp(input, "matrix") == 0 && is_path_of(decoding, MATRIX_FILE_NAME, "", path));
}

/* A decoder reads its upload, and writes scratch files and the inputs that the upload may hold. */
static bool may_use(const void *context, const char *path, bool writes)
{
    const struct decoding *decoding = context;
    for (const char *const *input = carried_inputs; *input; input++) {
        if (upload_is_for(decoding, "sinogram") && holds_input(decoding, *input, path)) {
            return true;
        }
    }
    char upload[PATH_MAX];
    return holds_input(decoding, decoding->field, path) ||
           holds_input(decoding, SCRATCH_NAME, path) ||
           is_path_of(decoding, SCRATCH_NAME, "", path) ||
           (!writes && strcmp(path, upload_path(decoding, upload)) == 0);
}

/*
 * What a file takes shows only in the child, which is held to the allowance. Most files are small,
 * so the first attempt is a trial, with less than the libraries may need.
 */

static struct cost granted_to(const struct decoding *decoding)
{
    return decoding->allowance ? decoding->allowance->granted : (struct cost){INFINITY, INFINITY};
}

static bool is_trial(const struct decoding *decoding)
{
    return granted_to(decoding).bytes < LIBRARY_MEMORY_BYTES;
}

static double most_memory(const struct decoding *decoding)
{
    return fmin((double)decoding->limits->memory_bytes + LIBRARY_MEMORY_BYTES, 0x1p62);
}

/* False if a further attempt would get more. True if this one had it all, so its outcome stands. */
static bool has_had(const struct decoding *decoding, struct cost cost, struct problem *problem)
{
    cost.bytes = fmin(fmax(cost.bytes, LIBRARY_MEMORY_BYTES), most_memory(decoding));
    return allowance_covers(decoding->allowance, decoding->field, cost, problem);
}

static bool run_child(const struct decoding *decoding, struct buffer *reply,
                      struct problem *problem)
{
    char path[PATH_MAX];
    struct stat upload;
    if (stat(upload_path(decoding, path), &upload) != 0) {
        return problem_storage(problem, "open a file");
    }
    size_t seconds = LEAST_CPU_SECONDS + (size_t)upload.st_size / BYTES_PER_CPU_SECOND;
    struct cost granted = granted_to(decoding);
    struct child_limits limits = {
        .file_bytes = upload_most_decoded_bytes(decoding->limits) + NPY_HEADER_SIZE,
        .memory_bytes = (size_t)fmin(granted.bytes, most_memory(decoding)),
        .cpu_seconds = is_trial(decoding) ? TRIAL_CPU_SECONDS : seconds,
        .wall_seconds = (double)seconds * WALL_TIME_FACTOR,
        .may_use = may_use,
        .context = decoding,
    };
    char granted_text[64];
    snprintf(granted_text, sizeof granted_text, "%.17g %.17g", granted.bytes, granted.seconds);
    char upload_bytes[24];
    char memory_bytes[24];
    snprintf(upload_bytes, sizeof upload_bytes, "%zu", decoding->limits->upload_bytes);
    snprintf(memory_bytes, sizeof memory_bytes, "%zu", decoding->limits->memory_bytes);
    const char *arguments[ARGUMENT_COUNT + 1] = {
        [ARGUMENT_FOLDER] = decoding->folder,   [ARGUMENT_FIELD] = decoding->field,
        [ARGUMENT_UPLOAD_BYTES] = upload_bytes, [ARGUMENT_MEMORY_BYTES] = memory_bytes,
        [ARGUMENT_GRANTED] = granted_text,      [ARGUMENT_DATASET] = decoding->dataset,
    };
    enum child_ending ending;
    if (!child_run(SANDBOX_COMMAND, arguments, &limits, reply, &ending, problem)) {
        return false;
    }
    struct cost retry = {.seconds = ending == CHILD_TIMED_OUT ? (double)seconds : 0};
    return ending == CHILD_REPLIED ||
           ((!is_trial(decoding) || has_had(decoding, retry, problem)) &&
            upload_refuse_corrupt(decoding,
                                  ending == CHILD_TIMED_OUT
                                      ? "reading it took far longer than its size explains"
                                      : "the reader for its format crashed on it",
                                  problem));
}

static bool refuse_reply(const struct decoding *decoding, struct problem *problem)
{
    return upload_refuse_corrupt(decoding, "the reader for its format gave an unusable result",
                                 problem);
}

static bool take_refusal(const struct decoding *decoding, const cJSON *reply,
                         struct problem *problem)
{
    static const enum problem_code codes[] = {
        PROBLEM_INVALID_OPTION, PROBLEM_MISSING_OPTION, PROBLEM_INVALID_FILE,
        PROBLEM_INVALID_VALUES, PROBLEM_SHAPE_MISMATCH, PROBLEM_LIMIT_EXCEEDED,
        PROBLEM_STORAGE_FAILED, PROBLEM_INTERNAL,
    };
    double code = json_number(reply, "code");
    const char *field = json_text(reply, "field");
    const char *detail = json_text(reply, "detail");
    if (code == (int)PROBLEM_OUT_OF_MEMORY) {
        return problem_set(problem, PROBLEM_LIMIT_EXCEEDED, decoding->field,
                           "%s needs more memory to read than this server's limit of %zu bytes "
                           "for a job. Send less data.",
                           decoding->field, decoding->limits->memory_bytes);
    }
    for (size_t row = 0; detail[0] && row < sizeof codes / sizeof *codes; row++) {
        if (code == (int)codes[row]) {
            return problem_set(problem, codes[row], field, "%s", detail);
        }
    }
    return refuse_reply(decoding, problem);
}

static bool check_matrix(const struct decoding *decoding, const char *path, size_t size,
                         struct problem *problem)
{
    if (!upload_check_memory(decoding, "the matrix", (double)size, problem)) {
        return false;
    }
    struct source *source = source_from_path(path, problem);
    tomo_sparse *matrix = NULL;
    bool ok = source && matrix_file_read(source, &matrix, problem);
    tomo_sparse_free(matrix);
    source_free(source);
    return ok;
}

static bool check_written(const struct decoding *decoding, const char *input,
                          struct problem *problem)
{
    bool is_matrix = strcmp(input, "matrix") == 0;
    char path[PATH_MAX];
    path_join(path, decoding->folder, is_matrix ? MATRIX_FILE_NAME : input,
              is_matrix ? "" : ".npy");
    struct stat status;
    if (lstat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_nlink != 1) {
        return refuse_reply(decoding, problem);
    }
    if (is_matrix) {
        return check_matrix(decoding, path, (size_t)status.st_size, problem);
    }
    struct array array;
    bool ok = npy_open(source_from_path(path, problem), input, &array, problem);
    array_close(&array);
    return ok;
}

static bool take_carried(const struct decoding *decoding, const cJSON *item,
                         struct problem *problem)
{
    bool is_input = cJSON_IsTrue(item);
    const char *const *names = is_input ? carried_inputs : carried_options;
    int index = find_word(names, item->string);
    if (index < 0 || !upload_is_for(decoding, "sinogram")) {
        return refuse_reply(decoding, problem);
    }
    json_put(decoding->carried, names[index], cJSON_Duplicate(item, false));
    return !is_input || check_written(decoding, names[index], problem);
}

/* A library that lacks memory may call the file corrupt, or even pass over a part of it. */
static bool has_sufficed(const struct decoding *decoding, const cJSON *reply,
                         struct problem *problem)
{
    double granted = granted_to(decoding).bytes;
    double declared = json_number(reply, "wanted_bytes");
    struct cost cost = {declared > granted ? declared + LIBRARY_MEMORY_BYTES : 0,
                        fmax(json_number(reply, "wanted_seconds"), 0)};
    bool has_run_out = json_member(reply, "has_run_out");
    if (has_run_out && !is_trial(decoding)) {
        cost.bytes = fmax(cost.bytes, 2 * granted);
    }
    bool is_in_doubt =
        has_run_out || !isnan(declared) || json_number(reply, "code") == (int)PROBLEM_INVALID_FILE;
    return !is_in_doubt || has_had(decoding, cost, problem);
}

static bool take_reply(const struct decoding *decoding, const cJSON *reply, struct problem *problem)
{
    const cJSON *items = json_member(reply, "carried");
    if (!cJSON_IsObject(items)) {
        return take_refusal(decoding, reply, problem);
    }
    bool ok = check_written(decoding, decoding->field, problem);
    for (const cJSON *item = items->child; ok && item; item = item->next) {
        ok = take_carried(decoding, item, problem);
    }
    return ok;
}

bool sandbox_decode(const struct decoding *decoding, struct problem *problem)
{
    struct buffer text = {0};
    /* A trial that fails late would waste too much of a long decode. */
    bool is_long = granted_to(decoding).seconds >= TRIAL_CPU_SECONDS;
    bool ok = (!is_long || has_had(decoding, (struct cost){0}, problem)) &&
              run_child(decoding, &text, problem);
    cJSON *reply = ok ? json_parse_strictly(buffer_text(&text), text.length, NULL, problem) : NULL;
    /* A reply that is no JSON is the file's fault, but a lack of memory to parse it is not. */
    ok = ok && (reply || problem->code != PROBLEM_OUT_OF_MEMORY) &&
         has_sufficed(decoding, reply, problem) && take_reply(decoding, reply, problem);
    cJSON_Delete(reply);
    buffer_clear(&text);
    return ok;
}

static char *reply_new(struct decoding decoding, decoder *decode)
{
    struct problem problem = {0};
    struct json_builder carried = json_object();
    struct json_builder reply = json_object();
    decoding.carried = &carried;
    errno = 0;
    bool is_decoded = decode(&decoding, &problem);
    if (errno == ENOMEM || problem.code == PROBLEM_OUT_OF_MEMORY) {
        json_put(&reply, "has_run_out", cJSON_CreateTrue());
    }
    if (decoding.allowance->is_exceeded) {
        json_put_number(&reply, "wanted_bytes", decoding.allowance->wanted.bytes);
        json_put_number(&reply, "wanted_seconds", decoding.allowance->wanted.seconds);
    }
    if (is_decoded) {
        json_put(&reply, "carried", json_finish(&carried));
    } else {
        cJSON_Delete(json_finish(&carried));
        /* A refusal may be in the name of a member of the file, which is no field of the form. */
        bool names_file = problem.field[0] && strcmp(problem.field, "dataset") != 0;
        json_put_number(&reply, "code", problem.code);
        json_put_string(&reply, "field", names_file ? decoding.field : problem.field);
        json_put_string(&reply, "detail", problem.detail);
    }
    return json_finish_text(&reply);
}

int sandbox_serve(char **arguments, decoder *decode)
{
    const char *terms = *arguments++;
    size_t count = 0;
    while (terms && arguments[count]) {
        count++;
    }
    if (count < ARGUMENT_DATASET || !child_limit(terms)) {
        return EXIT_FAILURE;
    }
    struct limits limits = {
        .upload_bytes = strtoull(arguments[ARGUMENT_UPLOAD_BYTES], NULL, 10),
        .memory_bytes = strtoull(arguments[ARGUMENT_MEMORY_BYTES], NULL, 10),
    };
    char *seconds = NULL;
    struct allowance allowance = {.granted.bytes = strtod(arguments[ARGUMENT_GRANTED], &seconds),
                                  .most_bytes = INFINITY};
    allowance.granted.seconds = strtod(seconds, NULL);
    struct decoding decoding = {
        .folder = arguments[ARGUMENT_FOLDER],
        .field = arguments[ARGUMENT_FIELD],
        .dataset = arguments[ARGUMENT_DATASET],
        .limits = &limits,
        .allowance = &allowance,
    };
    bool is_confined = child_confine();
    char *reply = reply_new(decoding, decode);
    bool sent = reply && child_reply(reply);
    free(reply);
    int status = sent ? EXIT_SUCCESS : EXIT_FAILURE;
    /* What runs at exit may need calls that the filter refuses, as the leak checker does. */
    if (is_confined) {
        _exit(status);
    }
    return status;
}
