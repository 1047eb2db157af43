/*
 * One row for each option. Form fields, JSON members, validation messages, the echoed options and
 * GET /v1/options all come from it, and a test holds openapi.yaml to it.
 */
#ifndef API_OPTIONS_TABLE_H
#define API_OPTIONS_TABLE_H

#include <stdbool.h>
#include <stddef.h>

enum option {
    OPTION_SINOGRAM,
    OPTION_ANGLES,
    OPTION_MATRIX,
    OPTION_FLAT,
    OPTION_DARK,
    OPTION_IMAGE,
    OPTION_REFERENCE,
    OPTION_SHIFTS,
    OPTION_VECTORS,
    OPTION_RAY_WEIGHTS,
    OPTION_SCANNER,
    OPTION_FILE_COUNT, /* files come first */

    OPTION_KIND = OPTION_FILE_COUNT,
    OPTION_AUTO,
    OPTION_ANGLE_RANGE,
    OPTION_ANGLE_ENDPOINT,
    OPTION_ANGLE_UNIT,
    OPTION_ROTATION,
    OPTION_VIEWS,
    OPTION_ARC,
    OPTION_SIZE,
    OPTION_HEIGHT,
    OPTION_DETECTOR_BINS,
    OPTION_DETECTOR_ROWS,
    OPTION_LAYOUT,
    OPTION_AXIS,
    OPTION_DATASET,
    OPTION_DTYPE,
    OPTION_SHAPE,
    OPTION_MATRIX_ORDER,
    OPTION_GEOMETRY,
    OPTION_CENTER,
    OPTION_CENTER_ROW,
    OPTION_TILT,
    OPTION_BIN_SIZE,
    OPTION_ROW_SIZE,
    OPTION_PIXEL_SIZE,
    OPTION_SLICE_SIZE,
    OPTION_IMAGE_CENTER,
    OPTION_SOURCE_ORIGIN,
    OPTION_SOURCE_DETECTOR,
    OPTION_DETECTOR,
    OPTION_PITCH,
    OPTION_MODEL,
    OPTION_OPERATOR,
    OPTION_METHOD,
    OPTION_ATOL,
    OPTION_BTOL,
    OPTION_DAMP,
    OPTION_PRECONDITION,
    OPTION_MAX_ITERATIONS,
    OPTION_SUBSETS,
    OPTION_TOLERANCE,
    OPTION_RIDGE,
    OPTION_FILTER,
    OPTION_RANK,
    OPTION_STEP,
    OPTION_PENALTY,
    OPTION_PENALTY_ON,
    OPTION_WEIGHT,
    OPTION_DELTA,
    OPTION_MIN,
    OPTION_MAX,
    OPTION_SUPPORT,
    OPTION_DIRECTIONAL,
    OPTION_MATERIAL,
    OPTION_SHARPNESS,
    OPTION_TEXTURE,
    OPTION_DETECTOR_GAIN,
    OPTION_READ_NOISE,
    OPTION_NOISE_GROWTH,
    OPTION_RAY_NOISE,
    OPTION_DATA,
    OPTION_SLICES,
    OPTION_BINNING,
    OPTION_ZINGERS,
    OPTION_DRIFT,
    OPTION_BLANK_VIEWS,
    OPTION_CROP,
    OPTION_AIR,
    OPTION_RINGS,
    OPTION_PHASE,
    OPTION_ENERGY,
    OPTION_DISTANCE,
    OPTION_DELTA_BETA,
    OPTION_BEAM_HARDENING,
    OPTION_PADDING,
    OPTION_METAL,
    OPTION_NOISE,
    OPTION_PHOTONS,
    OPTION_SCAN_PHOTONS,
    OPTION_SEED,
    OPTION_ROI,
    OPTION_MIN_PSNR,
    OPTION_MIN_SSIM,
    OPTION_LABEL,
    OPTION_PRIORITY,
    OPTION_TIME_LIMIT,
    OPTION_METADATA,
    OPTION_NOTIFY,
    OPTION_STORE_TO,
    OPTION_WATER_ATTENUATION,
    OPTION_DICOM_SCALE,
    OPTION_COUNT,
};

/* The values of the choices. Those that are not here are the core library's. */
enum kind {
    KIND_RECONSTRUCT,
    KIND_MATRIX,
    KIND_PROJECT,
    KIND_COMPARE,
    KIND_DOSE_STUDY
};
enum angle_unit {
    ANGLE_UNIT_DEGREES,
    ANGLE_UNIT_RADIANS
};
enum layout {
    LAYOUT_AUTO,
    LAYOUT_ANGLES_FIRST,
    LAYOUT_BINS_FIRST,
    LAYOUT_SLICES_FIRST,
    LAYOUT_ANGLES_LAST
};
enum rotation_axis {
    ROTATION_AXIS_VERTICAL,
    ROTATION_AXIS_HORIZONTAL
};
enum matrix_order {
    MATRIX_ORDER_ROWS,
    MATRIX_ORDER_COLUMNS
};
enum priority {
    PRIORITY_STAT,
    PRIORITY_URGENT,
    PRIORITY_ROUTINE
};

/* By priority, and ended by NULL. */
extern const char *const priority_names[];

enum option_type {
    TYPE_FILE,
    TYPE_INTEGER,
    TYPE_INTEGERS, /* one, or a list */
    TYPE_NUMBER,
    TYPE_PAIR, /* two numbers */
    TYPE_BOOLEAN,
    TYPE_CHOICE,
    TYPE_CHOICES,   /* one, or a list without repeats */
    TYPE_SELECTION, /* whole numbers and ranges of them; see value.h */
    TYPE_TEXT,
    TYPE_OBJECT, /* of JSON, with any members */
};

#define BIT(choice) (1U << (choice))
#define ANY_VALUE (~0U)

/* The kinds that find images. */
#define SOLVING_KINDS (BIT(KIND_RECONSTRUCT) | BIT(KIND_COMPARE) | BIT(KIND_DOSE_STUDY))

/* Holds where that option has a value, and for a choice one of these. No choices: no condition. */
struct condition {
    enum option option;
    unsigned choices;
};

enum {
    MAX_CONDITIONS = 3
};

/* The member of a tomo_recipe that an option's value goes to, and is echoed from. */
struct setting {
    enum {
        SETTING_NONE,
        SETTING_NUMBER,
        SETTING_PAIR,
        SETTING_COUNT,
        SETTING_FLAG,
        SETTING_CHOICE
    } type;
    size_t offset;
};

struct option_row {
    const char *name;
    const char *group;
    const char *summary;
    enum option_type type;
    double min;                 /* of each number */
    double max;                 /* likewise, or the most bytes of a text or an object */
    bool can_be_auto;           /* "auto" in place of a number */
    bool can_be_none;           /* likewise */
    const char *const *choices; /* of a file: the words that may stand in its place */
    /* The default as a client would type it; NULL for none, or a derived one. */
    const char *fallback;
    /* Where it applies. No chain of conditions leads back to its own option. */
    struct condition conditions[MAX_CONDITIONS];
    struct setting setting;
};

/* What dicom_scale takes, as an option and in a query. */
#define DICOM_SCALE_VALUES .type = TYPE_NUMBER, .min = 1e-60, .max = 1e60, .can_be_auto = true

extern const struct option_row option_table[OPTION_COUNT];

/* Whether the text is a word that a file's option takes in place of the file. */
bool option_takes_word(enum option option, const char *text);

/* Those that say how to read the sinogram's file, and go with it. OPTION_COUNT ends the list. */
extern const enum option reading_options[];

enum {
    LONGEST_LIST = 32
};

/* The name under which an input file is kept. Returns `name`. */
enum {
    FILE_NAME_SIZE = 32
};
const char *input_file_name(enum option option, char name[FILE_NAME_SIZE]);

#endif
