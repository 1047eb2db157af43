/* The files of a body that has ended: those that it names are fetched, and all are decoded. */
#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "api/formats/headed/headed.h"
#include "api/request/intake.h"

enum {
    PART_MEMORY_BYTES = 2048, /* for its line, and for libzip's entry */
};

/* The field goes into the problem, which is then the submission's and not an address's. */
static bool describe_upload(const struct upload_finder *uploads, const struct named_upload *named,
                            uint64_t *size, char *name, struct problem *problem)
{
    const char *field = option_table[named->option].name;
    if (!uploads) {
        return problem_set(problem, PROBLEM_INVALID_FILE, field,
                           "%s names an upload, and there are none here.", field);
    }
    return uploads->describe(uploads->context, named->id, size, name, problem) ||
           problem_set(problem,
                       problem->code == PROBLEM_NOT_FOUND ? PROBLEM_INVALID_FILE : problem->code,
                       field, "%s names an upload. %s", field, problem->detail);
}

/* Each is taken as if it had been attached, after those that were. */
static bool fetch_uploads(struct intake *intake, const struct upload_finder *uploads,
                          struct problem *problem)
{
    const struct named_upload *named = (const void *)intake->named.bytes;
    size_t count = intake->named.length / sizeof *named;
    size_t length = intake->length;
    bool fetched = true;
    for (size_t index = 0; fetched && index < count; index++) {
        uint64_t size = 0;
        fetched = describe_upload(uploads, &named[index], &size, intake->part_name, problem);
        length += size;
    }
    if (!fetched || count == 0) {
        return fetched;
    }
    if (length - intake->length > intake->limits->upload_bytes) {
        return problem_set(
            problem, PROBLEM_BODY_TOO_LARGE, NULL,
            "The uploads together are over this server's limit of %zu bytes for a job.",
            intake->limits->upload_bytes);
    }
    struct cost cost = {.seconds = (double)length * SECONDS_PER_KEPT_BYTE};
    if (!allowance_covers(intake->allowance, NULL, cost, problem)) {
        return false;
    }
    for (size_t index = 0; fetched && index < count; index++) {
        intake->option = named[index].option;
        intake->has_filename = true;
        snprintf(intake->part_name, sizeof intake->part_name, "upload");
        fetched = describe_upload(uploads, &named[index], &intake->part_size, intake->part_name,
                                  problem) &&
                  intake_open_upload(intake, problem) &&
                  uploads->copy(uploads->context, named[index].id, intake->file, problem) &&
                  intake_end_file(intake, problem);
    }
    intake->length = length;
    buffer_clear(&intake->named);
    return fetched;
}

static bool describe_raw(const struct options *options, struct array *raw, struct problem *problem)
{
    bool has_type = option_is_set(options, OPTION_DTYPE);
    if (has_type != option_is_set(options, OPTION_SHAPE)) {
        return problem_set(problem, PROBLEM_MISSING_OPTION, has_type ? "shape" : "dtype",
                           "%s is missing. Raw binary needs both, as in dtype=uint16 and "
                           "shape=180,64,512.",
                           has_type ? "shape" : "dtype");
    }
    int rank = has_type ? option_length(options, OPTION_SHAPE) : 0;
    if (rank > ARRAY_MAX_RANK) {
        return problem_set(problem, PROBLEM_INVALID_OPTION, "shape",
                           "shape has %d axes, and at most %d work.", rank, ARRAY_MAX_RANK);
    }
    for (raw->shape.rank = 0; raw->shape.rank < rank; raw->shape.rank++) {
        raw->shape.extents[raw->shape.rank] =
            (size_t)option_item(options, OPTION_SHAPE, raw->shape.rank);
    }
    raw->type = has_type ? raw_type_named(option_text(options, OPTION_DTYPE)) : raw->type;
    return true;
}

static bool check_reading_options(struct intake *intake, struct problem *problem)
{
    for (const enum option *option = reading_options; *option != OPTION_COUNT; option++) {
        const char *name = option_table[*option].name;
        if (option_is_set(&intake->options, *option) && !intake->is_undecoded[OPTION_SINOGRAM]) {
            return problem_set(problem, PROBLEM_INAPPLICABLE_OPTION, name,
                               "%s would be ignored: it %s a file as that is uploaded. Send the "
                               "sinogram's file with it.",
                               name, *option == OPTION_DATASET ? "picks from" : "describes");
        }
    }
    return describe_raw(&intake->options, &intake->raw, problem);
}

static bool carry_option(struct intake *intake, const cJSON *member, struct problem *problem)
{
    if (strcmp(member->string, STATED_BIN_SIZE) == 0) {
        intake->stated_bin_size = cJSON_GetNumberValue(member);
        return true;
    }
    enum option option;
    if (!option_find(member->string, &option, problem)) {
        return false;
    }
    if (option < OPTION_FILE_COUNT) {
        return options_give_file(&intake->carried, option, problem);
    }
    /* A faulty value does no harm where the client gives a better one. */
    return options_give_json(&intake->carried, option, member, problem) ||
           option_is_set(&intake->options, option) ||
           problem_set(problem, problem->code, member->string,
                       "In the sinogram's file, %s Give the option yourself.", problem->detail);
}

static bool decode_file(struct intake *intake, enum option option, struct problem *problem)
{
    const char *name = option_table[option].name;
    struct decoding decoding = intake_decoding(intake, option);
    cJSON *carried = NULL;
    bool decoded = decode_upload(&decoding, intake->isolate, &carried, problem);
    if (!decoded && intake->is_typed[option] && problem->code == PROBLEM_INVALID_FILE) {
        problem_set(problem, problem->code, name,
                    "%s To attach a file with curl, write -F %s=@FILE.", problem->detail, name);
    }
    for (const cJSON *member = carried ? carried->child : NULL; member && decoded;
         member = member->next) {
        decoded = carry_option(intake, member, problem);
    }
    cJSON_Delete(carried);
    return decoded;
}

static bool pack_parts(struct intake *intake, struct problem *problem)
{
    struct held *parts = &intake->parts;
    struct decoding decoding = intake_decoding(intake, OPTION_SINOGRAM);
    struct cost cost = {(double)intake->part_count * PART_MEMORY_BYTES,
                        (double)intake->length * SECONDS_PER_KEPT_BYTE};
    if (intake->part_count < 2) {
        return true;
    }
    if (!held_close(parts, problem) ||
        !allowance_covers(intake->allowance, decoding.field, cost, problem)) {
        return false;
    }
    bool is_filed = parts->length > LONGEST_HELD_FIELD;
    char *list = is_filed ? read_held_file(intake->folder, "parts", problem) : parts->text.bytes;
    bool ok = list && (!is_filed || remove_held_file(intake->folder, "parts", problem)) &&
              series_pack(&decoding, list, intake->part_count, problem);
    free(is_filed ? list : NULL);
    intake->part_count = 0;
    return ok;
}

/* The file's unit of length must not change what another of the client's options means. */
static bool leaves_unit_open(const struct options *options)
{
    static const enum option with_unit[] = {
        OPTION_BIN_SIZE,      OPTION_PIXEL_SIZE,
        OPTION_SOURCE_ORIGIN, OPTION_IMAGE_CENTER,
        OPTION_REFERENCE,     OPTION_MIN,
        OPTION_MAX,           OPTION_WEIGHT,
        OPTION_DAMP,          OPTION_WATER_ATTENUATION,
    };
    for (size_t row = 0; row < sizeof with_unit / sizeof *with_unit; row++) {
        if (option_is_set(options, with_unit[row])) {
            return false;
        }
    }
    return true;
}

static bool settle_bin_size(struct intake *intake, struct problem *problem)
{
    struct options *options = &intake->options;
    bool is_asked = option_is_auto(options, OPTION_BIN_SIZE);
    if (!is_asked && !(option_flag(options, OPTION_AUTO) && leaves_unit_open(options))) {
        return true;
    }
    if (!(intake->stated_bin_size > 0)) {
        return !is_asked ||
               problem_set(problem, PROBLEM_INVALID_OPTION, "bin_size",
                           "bin_size is auto, but this request has no sinogram whose file states "
                           "a pixel size with its unit. Give bin_size as a number.");
    }
    cJSON *number = cJSON_CreateNumber(intake->stated_bin_size);
    if (is_asked) {
        options_drop(options, OPTION_BIN_SIZE);
    }
    bool ok =
        (number || problem_no_memory(problem)) &&
        options_give_json(is_asked ? options : &intake->carried, OPTION_BIN_SIZE, number, problem);
    cJSON_Delete(number);
    return ok;
}

bool intake_finish(struct intake *intake, struct allowance *allowance,
                   const struct upload_finder *uploads, struct submission *submission,
                   struct problem *problem)
{
    *submission = (struct submission){.folder = intake->folder};
    intake->allowance = allowance;
    if (!intake->is_parsed && !intake_parse_options(intake, problem)) {
        return false;
    }
    intake->is_parsed = true;
    if (!intake->is_gathered &&
        !(fetch_uploads(intake, uploads, problem) && check_reading_options(intake, problem))) {
        return false;
    }
    intake->is_gathered = true;
    if (!pack_parts(intake, problem)) {
        return false;
    }
    /* The sinogram comes first, so that the client's own files replace those that it brings. */
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        if (intake->is_undecoded[option] && !decode_file(intake, option, problem)) {
            return false;
        }
        intake->is_undecoded[option] = false;
    }
    if (!settle_bin_size(intake, problem)) {
        return false;
    }
    memcpy(submission->scan_name, intake->scan_name, SCAN_NAME_SIZE);
    submission->given = intake->options;
    submission->carried = intake->carried;
    intake->options = intake->carried = (struct options){0};
    return true;
}
