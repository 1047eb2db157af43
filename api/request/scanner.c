/*
 * The options that a scanner's description implies. They count as carried, so the client's own win.
 * They are not stored as such, but derived again for each rerun.
 */
#include <math.h>
#include <stdlib.h>

#include "api/base/folder.h"
#include "api/formats/npy/npy.h"
#include "api/formats/scanner/scanner.h"
#include "api/request/planning.h"
#include "api/request/submission.h"

struct derivation {
    struct submission *submission;
    const struct limits *limits;
    struct shape sinogram; /* of rank 0 without one */
    struct scanner scanner;
    struct options options;
};

static bool gives_angles(const struct options *options)
{
    return option_is_set(options, OPTION_ANGLES) || option_is_set(options, OPTION_ANGLE_RANGE) ||
           option_is_set(options, OPTION_VECTORS);
}

/* A request that gives its own angles ignores a description in its zip, unless it asks for it. */
static bool is_wanted(const struct submission *submission)
{
    const struct options *given = &submission->given;
    return option_is_set(given, OPTION_SCANNER) ||
           (option_is_set(&submission->carried, OPTION_SCANNER) &&
            (!gives_angles(given) || option_flag(given, OPTION_AUTO) ||
             option_choice(given, OPTION_GEOMETRY) == TOMO_SCAN_CONE ||
             option_is_set(&submission->carried, OPTION_GEOMETRY)));
}

static bool open_kept(const struct submission *submission, enum option option, struct array *array,
                      struct problem *problem)
{
    char name[FILE_NAME_SIZE];
    return npy_open(file_open(submission->folder, input_file_name(option, name), "", problem),
                    option_table[option].name, array, problem);
}

/* For free(). NULL on failure. */
static char *read_text(const struct submission *submission, struct problem *problem)
{
    struct array array = {0};
    bool ok = open_kept(submission, OPTION_SCANNER, &array, problem);
    size_t length = ok ? shape_count(&array.shape) : 0;
    char *text = ok ? calloc(length + 1, 1) : NULL;
    ok = ok && (text || problem_no_memory(problem)) &&
         source_read(array.source, array.offset, length, text, problem);
    array_close(&array);
    if (!ok) {
        free(text);
    }
    return ok ? text : NULL;
}

static bool read_shape(struct derivation *derivation, struct problem *problem)
{
    struct array array = {0};
    bool ok = !option_is_set(&derivation->submission->given, OPTION_SINOGRAM) ||
              open_kept(derivation->submission, OPTION_SINOGRAM, &array, problem);
    derivation->sinogram = array.shape;
    array_close(&array);
    return ok;
}

/* It is checked as the client's would be, unless the client gives a value of its own. */
static bool derive_number(struct derivation *derivation, enum option option, double number,
                          struct problem *problem)
{
    if (isnan(number) || option_is_set(&derivation->submission->given, option)) {
        return true;
    }
    char text[32];
    snprintf(text, sizeof text, "%.15g", number);
    return options_give_text(&derivation->options, option, text, problem) ||
           problem_set(problem, problem->code, option_table[option].name,
                       "By the scanner's description, %s Give the option yourself.",
                       problem->detail);
}

static bool has_extent(const struct shape *shape, double count)
{
    bool has = isnan(count) || shape->rank < 2;
    for (int axis = 0; axis < shape->rank; axis++) {
        has |= (double)shape->extents[axis] == count;
    }
    return has;
}

static bool derive_geometry(struct derivation *derivation, struct problem *problem)
{
    const struct scanner *scanner = &derivation->scanner;
    const struct shape *shape = &derivation->sinogram;
    bool has_own_size = option_is_set(&derivation->submission->given, OPTION_BIN_SIZE);
    bool is_flat = shape->rank == 1 || shape->rank == 2;
    bool fits =
        has_extent(shape, scanner->bin_count) && (is_flat || has_extent(shape, scanner->row_count));
    if (!fits && !has_own_size) {
        char text[SHAPE_TEXT_SIZE];
        return problem_set(problem, PROBLEM_SHAPE_MISMATCH, "scanner",
                           "scanner describes images of %.15g × %.15g, but the sinogram is %s. If "
                           "they were binned or cropped, give their bin_size.",
                           scanner->row_count, scanner->bin_count, shape_text(shape, text));
    }
    bool is_square = has_own_size || scanner->row_size == scanner->bin_size;
    const struct {
        enum option option;
        double number;
    } numbers[] = {
        {OPTION_SOURCE_ORIGIN, scanner->source_origin},
        {OPTION_SOURCE_DETECTOR, scanner->source_detector},
        {OPTION_BIN_SIZE, scanner->bin_size},
        {OPTION_ROW_SIZE, is_square ? NAN : scanner->row_size},
        {OPTION_CENTER, fits ? scanner->center : NAN},
        {OPTION_CENTER_ROW, fits ? scanner->center_row : NAN},
        {OPTION_TILT, is_flat ? NAN : scanner->tilt},
    };
    struct options *options = &derivation->options;
    bool ok = options_give_text(options, OPTION_GEOMETRY, is_flat ? "fan" : "cone", problem) &&
              options_give_text(options, OPTION_ROTATION, "auto", problem) &&
              options_give_text(options, OPTION_DATA, "intensity", problem);
    for (size_t row = 0; ok && row < sizeof numbers / sizeof *numbers; row++) {
        ok = derive_number(derivation, numbers[row].option, numbers[row].number, problem);
    }
    return ok;
}

static bool derive_file(struct derivation *derivation, enum option option, struct numbers *numbers,
                        struct problem *problem)
{
    struct decoding decoding = {.folder = derivation->submission->folder,
                                .field = option_table[option].name,
                                .limits = derivation->limits};
    return npy_keep_numbers(&decoding, numbers, problem) &&
           options_give_file(&derivation->options, option, problem);
}

static bool derive_angles(struct derivation *derivation, const char *text, struct problem *problem)
{
    const struct options *given = &derivation->submission->given;
    if (gives_angles(given) || gives_angles(&derivation->submission->carried)) {
        return true;
    }
    struct numbers angles = {0};
    bool ok = scanner_read_angles(text, &derivation->scanner, derivation->sinogram.extents[0],
                                  &angles, problem);
    bool in_radians = option_choice(given, OPTION_ANGLE_UNIT) == ANGLE_UNIT_RADIANS;
    for (size_t view = 0; ok && in_radians && view < angles.count; view++) {
        angles.values[view] *= M_PI / 180;
    }
    ok = ok && derive_file(derivation, OPTION_ANGLES, &angles, problem);
    free(angles.values);
    return ok;
}

/* The scanner has applied its own flats and darks, so any in the zip must not be applied again. */
static bool derive_flat(struct derivation *derivation, struct problem *problem)
{
    struct submission *submission = derivation->submission;
    if (!(derivation->scanner.white_level > 0) || option_is_set(&submission->given, OPTION_FLAT)) {
        return true;
    }
    options_drop(&submission->carried, OPTION_FLAT);
    options_drop(&submission->carried, OPTION_DARK);
    struct numbers white = {.shape = {1, {1}}};
    bool ok = numbers_append(&white, derivation->scanner.white_level, problem) &&
              derive_file(derivation, OPTION_FLAT, &white, problem);
    free(white.values);
    return ok;
}

bool derive_from_scanner(struct submission *submission, const struct limits *limits,
                         struct options *derived, struct problem *problem)
{
    if (!is_wanted(submission)) {
        return true;
    }
    struct derivation derivation = {.submission = submission, .limits = limits};
    char *text = read_text(submission, problem);
    bool ok = text && scanner_read(text, &derivation.scanner, problem) &&
              read_shape(&derivation, problem) && derive_geometry(&derivation, problem) &&
              derive_angles(&derivation, text, problem) && derive_flat(&derivation, problem);
    /* So a rerun that gives other angles still has the description. */
    if (ok && !option_is_set(&submission->given, OPTION_SCANNER)) {
        ok = options_settle_text(&submission->carried, OPTION_GEOMETRY,
                                 option_text(&derivation.options, OPTION_GEOMETRY), problem);
    }
    free(text);
    *derived = derivation.options;
    return ok;
}
