/* Decoding the files of a body that has ended, and taking the options that they bring along. */
#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "api/formats/raw/raw.h"
#include "api/request/intake/state.h"

struct decoding intake_decoding(const struct intake *intake, enum option option)
{
    return (struct decoding){
        .folder = intake->folder,
        .field = option_table[option].name,
        .dataset = option == OPTION_SINOGRAM ? option_text(&intake->options, OPTION_DATASET) : NULL,
        .limits = intake->limits,
        .allowance = intake->allowance,
        .raw = intake->raw.shape.rank > 0 ? &intake->raw : NULL,
        .water = option_number(&intake->options, OPTION_WATER_ATTENUATION),
    };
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

bool intake_check_reading_options(struct intake *intake, struct problem *problem)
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
    if (strcmp(member->string, ANGLES_FAULT) == 0 && cJSON_IsString(member)) {
        problem_set(&intake->angles_fault, PROBLEM_MISSING_OPTION, "angles",
                    "angles is missing: %s", member->valuestring);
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

/* The file's unit of length must not change what another of the client's options means. */
static bool leaves_unit_open(const struct options *options)
{
    static const enum option with_unit[] = {
        OPTION_BIN_SIZE,
        OPTION_ROW_SIZE,
        OPTION_PIXEL_SIZE,
        OPTION_SOURCE_ORIGIN,
        OPTION_IMAGE_CENTER,
        OPTION_REFERENCE,
        OPTION_MIN,
        OPTION_MAX,
        OPTION_WEIGHT,
        OPTION_DAMP,
        OPTION_RIDGE,
        OPTION_STEP,
        OPTION_DELTA,
        OPTION_MATERIAL,
        OPTION_TEXTURE,
        OPTION_METAL,
        OPTION_WATER_ATTENUATION,
        OPTION_DICOM_SCALE,
    };
    for (size_t row = 0; row < sizeof with_unit / sizeof *with_unit; row++) {
        /* The words auto and none have no unit. */
        if (option_is_set(options, with_unit[row]) && !option_text(options, with_unit[row])) {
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

/* The sinogram comes first, so that the client's own files replace those that it brings. */
bool intake_decode_files(struct intake *intake, struct problem *problem)
{
    for (enum option option = 0; option < OPTION_FILE_COUNT; option++) {
        if (intake->is_undecoded[option] && !decode_file(intake, option, problem)) {
            return false;
        }
        intake->is_undecoded[option] = false;
    }
    return settle_bin_size(intake, problem);
}
