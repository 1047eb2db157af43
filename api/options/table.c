#include "api/options/table.h"

#include <stdio.h>

#include <tomo.h>

#include "api/base/words.h"

const char *const priority_names[] = {
    [PRIORITY_STAT] = "stat", [PRIORITY_URGENT] = "urgent", [PRIORITY_ROUTINE] = "routine", NULL};

#define NAMES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})
#define CHOICE(...) .type = TYPE_CHOICE, NAMES(__VA_ARGS__)
#define INTEGER(low, high) .type = TYPE_INTEGER, .min = (low), .max = (high)
#define INTEGERS(low, high) .type = TYPE_INTEGERS, .min = (low), .max = (high)
#define NUMBER(low, high) .type = TYPE_NUMBER, .min = (low), .max = (high)
#define PAIR(low, high) .type = TYPE_PAIR, .min = (low), .max = (high)
#define LENGTH NUMBER(1e-12, 1e12)

/* The operator's limits on a job's shape are lower, and are checked when the shape is known. */
#define LARGEST_COUNT 1e6

// clang-format off
#define SETS(member) .setting = {_Generic(((tomo_recipe *)0)->member, \
    double: SETTING_NUMBER, double *: SETTING_PAIR, size_t: SETTING_COUNT, bool: SETTING_FLAG, \
    default: SETTING_CHOICE), offsetof(tomo_recipe, member)}
#define WHEN(...) .conditions = {__VA_ARGS__}
#define HAS(option) {option, ANY_VALUE}
#define KIND(kinds) {OPTION_KIND, kinds}
#define METHOD(methods) {OPTION_METHOD, methods}
#define GEOMETRY(geometries) {OPTION_GEOMETRY, geometries}
#define WITH_RAYS GEOMETRY(~BIT(TOMO_SCAN_MATRIX))
#define WITH_SCAN KIND(SOLVING_KINDS), WITH_RAYS
#define WITH_SOURCE GEOMETRY(BIT(TOMO_SCAN_FAN) | BIT(TOMO_SCAN_CONE))
#define WITH_BEAM GEOMETRY(BIT(TOMO_SCAN_PARALLEL) | BIT(TOMO_SCAN_FAN) | BIT(TOMO_SCAN_CONE))
#define WITH_CONE GEOMETRY(BIT(TOMO_SCAN_CONE))
#define WITH_COUNTS {OPTION_DATA, BIT(TOMO_DATA_INTENSITY)}
#define WITH_PAGANIN {OPTION_PHASE, BIT(TOMO_PHASE_PAGANIN)}
#define WITH_LSQR METHOD(BIT(TOMO_METHOD_LSQR))
#define WITH_GD METHOD(BIT(TOMO_METHOD_GD))
#define WITH_TV METHOD(BIT(TOMO_METHOD_TV))
#define WITH_GD_OR_TV METHOD(BIT(TOMO_METHOD_GD) | BIT(TOMO_METHOD_TV))
#define ALGEBRAIC (BIT(TOMO_METHOD_SIRT) | BIT(TOMO_METHOD_MLEM))
#define WITH_ITERATIONS METHOD(~(BIT(TOMO_METHOD_FBP) | BIT(TOMO_METHOD_ADRT_FMG)))
#define WITH_MBIR METHOD(BIT(TOMO_METHOD_MBIR))
#define REGULARISED (BIT(TOMO_METHOD_GD) | BIT(TOMO_METHOD_TV) | BIT(TOMO_METHOD_MBIR))
#define WITH_CONSTRAINTS METHOD(REGULARISED | ALGEBRAIC)

const struct option_row option_table[OPTION_COUNT] = {
    [OPTION_SINOGRAM] = {"sinogram", "files",
        "The measurements: views × bins, or flat, view by view; or a stack, views × rows × bins.",
        .type = TYPE_FILE, WHEN(KIND(~BIT(KIND_PROJECT)))},
    [OPTION_ANGLES] = {"angles", "files",
        "The angle of each view: a file, or text such as -33,1,42.",
        .type = TYPE_FILE, WHEN(WITH_RAYS)},
    [OPTION_MATRIX] = {"matrix", "files",
        "Your own X, in place of a geometry: SciPy .npz, Matrix Market or MATLAB.",
        .type = TYPE_FILE, WHEN(GEOMETRY(BIT(TOMO_SCAN_MATRIX)))},
    [OPTION_FLAT] = {"flat", "files",
        "One or more exposures with the beam on and no object. It implies data=intensity.",
        .type = TYPE_FILE, WHEN(WITH_COUNTS)},
    [OPTION_DARK] = {"dark", "files",
        "One or more exposures with the beam off. It implies data=intensity.",
        .type = TYPE_FILE, WHEN(WITH_COUNTS)},
    [OPTION_IMAGE] = {"image", "files",
        "The square image to project, or for a cone the volume, height × size × size.",
        .type = TYPE_FILE, WHEN(KIND(BIT(KIND_PROJECT)))},
    [OPTION_REFERENCE] = {"reference", "files",
        "The true image, size × size, to measure the result against, or a cone's true volume.",
        .type = TYPE_FILE, WHEN(KIND(SOLVING_KINDS))},
    [OPTION_SHIFTS] = {"shifts", "files",
        "By how many bins each view lies towards later bins, before any binning. auto finds that, "
        "and echoes the list.",
        .type = TYPE_FILE, .can_be_auto = true, WHEN(WITH_SCAN)},
    [OPTION_VECTORS] = {"vectors", "files",
        "Any path of a cone, in place of angles and distances: twelve numbers for each view, as in "
        "ASTRA's cone_vec. It implies geometry=cone.",
        .type = TYPE_FILE, WHEN(WITH_CONE)},
    [OPTION_RAY_WEIGHTS] = {"ray_weights", "files",
        "How much each ray counts: an array in the sinogram's shape, counts for 1 over each ray's "
        "variance, or none. auto is counts for raw counts, and where the noise grows with the line "
        "integral. The default is auto where the method chooses its own penalty, and otherwise none.",
        .type = TYPE_FILE, NAMES([TOMO_RAY_WEIGHTS_AUTO] = "auto", [TOMO_RAY_WEIGHTS_COUNTS] = "counts",
                                 [TOMO_RAY_WEIGHTS_NONE] = "none"),
        WHEN(WITH_ITERATIONS)},
    [OPTION_SCANNER] = {"scanner", "files",
        "The scanner's own description, which sets the geometry and the angles: Nikon's .xtekct, "
        "Bruker's .log, or the Helsinki laboratory's .txt. It may also lie in the sinogram's zip.",
        .type = TYPE_FILE, WHEN(WITH_RAYS)},

    [OPTION_KIND] = {"kind", "kind",
        "What to make: a tomogram, the matrix X alone, the sinogram of an image, a comparison of "
        "methods, or a study of how few views or photons would have done.",
        CHOICE([KIND_RECONSTRUCT] = "reconstruct", [KIND_MATRIX] = "matrix",
               [KIND_PROJECT] = "project", [KIND_COMPARE] = "compare",
               [KIND_DOSE_STUDY] = "dose_study"),
        .fallback = "reconstruct"},
    [OPTION_AUTO] = {"auto", "kind",
        "Applies what the data show to be needed, in place of warning of it, and fits size to the "
        "object. The result may then differ in shape from one without it.",
        .type = TYPE_BOOLEAN, WHEN(KIND(SOLVING_KINDS)), SETS(automatic)},

    [OPTION_ANGLE_RANGE] = {"angle_range", "angles",
        "Evenly spaced angles from the first number to the second, in place of angles.",
        PAIR(-1e9, 1e9), WHEN(WITH_RAYS)},
    [OPTION_ANGLE_ENDPOINT] = {"angle_endpoint", "angles",
        "Whether the last view lies on the end of angle_range, or one step before it.",
        .type = TYPE_BOOLEAN, .fallback = "false", WHEN(HAS(OPTION_ANGLE_RANGE))},
    [OPTION_ANGLE_UNIT] = {"angle_unit", "angles",
        "The unit of all angles.",
        CHOICE([ANGLE_UNIT_DEGREES] = "deg", [ANGLE_UNIT_RADIANS] = "rad"), .fallback = "deg",
        WHEN(WITH_RAYS)},
    [OPTION_ROTATION] = {"rotation", "angles",
        "reverse negates every angle, for a scan that turns the other way. auto finds that from a "
        "fan's data. By default forward.",
        CHOICE([TOMO_ROTATION_FORWARD] = "forward", [TOMO_ROTATION_REVERSE] = "reverse",
               [TOMO_ROTATION_AUTO] = "auto"),
        WHEN(WITH_RAYS), SETS(rotation)},
    [OPTION_VIEWS] = {"views", "angles",
        "Keeps this many views, spread evenly over the angles; for kind=dose_study, a list of such "
        "counts. Without a sinogram, angle_range has this many, by default one for each degree.",
        INTEGERS(1, LARGEST_COUNT), WHEN(WITH_RAYS), SETS(views)},
    [OPTION_ARC] = {"arc", "angles",
        "Keeps the views from the first angle to the second, both included.",
        PAIR(-1e9, 1e9), WHEN(HAS(OPTION_SINOGRAM), WITH_RAYS), SETS(arc)},

    [OPTION_SIZE] = {"size", "shape",
        "The image is size × size pixels. By default, the number of bins. auto takes the least "
        "that holds the object.",
        INTEGER(1, LARGEST_COUNT), .can_be_auto = true, SETS(size)},
    [OPTION_HEIGHT] = {"height", "shape",
        "The slices in a cone's volume. By default one for each row of the detector, or as many as "
        "a helix covers.",
        INTEGER(1, LARGEST_COUNT), WHEN(WITH_CONE), SETS(height)},
    [OPTION_DETECTOR_BINS] = {"detector_bins", "shape",
        "The bins in a view. Read from the sinogram; without one, enough for the image's diagonal.",
        INTEGER(1, LARGEST_COUNT), WHEN(WITH_RAYS)},
    [OPTION_DETECTOR_ROWS] = {"detector_rows", "shape",
        "The rows of a cone's detector. Read from the sinogram; without one, as many as the volume "
        "is high at the axis.",
        INTEGER(1, LARGEST_COUNT), WHEN(WITH_CONE)},
    [OPTION_LAYOUT] = {"layout", "shape",
        "The order of the sinogram's axes. For a stack, angles_first is views × rows × bins, "
        "bins_first its transpose, slices_first rows × views × bins, and angles_last rows × bins × "
        "views. By default, the number of angles settles it.",
        CHOICE([LAYOUT_AUTO] = "auto", [LAYOUT_ANGLES_FIRST] = "angles_first",
               [LAYOUT_BINS_FIRST] = "bins_first", [LAYOUT_SLICES_FIRST] = "slices_first",
               [LAYOUT_ANGLES_LAST] = "angles_last"),
        .fallback = "auto", WHEN(HAS(OPTION_SINOGRAM))},
    [OPTION_AXIS] = {"axis", "shape",
        "How the rotation axis lies in a stack's projections. horizontal transposes each "
        "projection, flat and dark. By default vertical.",
        CHOICE([ROTATION_AXIS_VERTICAL] = "vertical", [ROTATION_AXIS_HORIZONTAL] = "horizontal"),
        WHEN(HAS(OPTION_SINOGRAM), WITH_RAYS)},
    [OPTION_DATASET] = {"dataset", "shape",
        "The name or path of the array to take, or of the series of images in a zip, where the "
        "sinogram's file holds several.",
        .type = TYPE_TEXT, .max = 256, WHEN(HAS(OPTION_SINOGRAM))},
    [OPTION_DTYPE] = {"dtype", "shape",
        "The type of the samples in a sinogram of raw binary, and in its flats and darks. Those "
        "that end in _be are big-endian.",
        CHOICE("uint8", "int8", "uint16", "int16", "uint32", "int32", "float16", "float32",
               "float64", "uint16_be", "int16_be", "uint32_be", "int32_be", "float32_be",
               "float64_be"),
        WHEN(HAS(OPTION_SINOGRAM))},
    [OPTION_SHAPE] = {"shape", "shape",
        "The lengths of the axes of a sinogram of raw binary, the slowest first, such as views, "
        "rows, bins.",
        INTEGERS(1, LARGEST_COUNT), WHEN(HAS(OPTION_SINOGRAM))},
    [OPTION_MATRIX_ORDER] = {"matrix_order", "shape",
        "Whether the matrix takes the image row by row, as NumPy flattens it, or column by column, "
        "as MATLAB does. A sinogram from a MAT file implies columns.",
        CHOICE([MATRIX_ORDER_ROWS] = "rows", [MATRIX_ORDER_COLUMNS] = "columns"),
        .fallback = "rows", WHEN(HAS(OPTION_MATRIX))},

    [OPTION_GEOMETRY] = {"geometry", "geometry",
        "A parallel beam, a fan, a cone, the approximate discrete Radon transform, or the uploaded "
        "matrix, which implies it.",
        CHOICE([TOMO_SCAN_PARALLEL] = "parallel", [TOMO_SCAN_FAN] = "fan",
               [TOMO_SCAN_ADRT] = "adrt", [TOMO_SCAN_MATRIX] = "matrix", [TOMO_SCAN_CONE] = "cone"),
        .fallback = "parallel"},
    [OPTION_CENTER] = {"center", "geometry",
        "The bin on which the rotation axis falls, counted from 0 before any binning. By default "
        "the middle one, but auto for data=intensity.",
        NUMBER(-LARGEST_COUNT, LARGEST_COUNT), .can_be_auto = true, WHEN(WITH_RAYS), SETS(center)},
    [OPTION_CENTER_ROW] = {"center_row", "geometry",
        "The row at the source's height, counted from 0 before any binning. center holds there. By "
        "default the middle one.",
        NUMBER(-LARGEST_COUNT, LARGEST_COUNT), WHEN(WITH_RAYS), SETS(center_row)},
    [OPTION_TILT] = {"tilt", "geometry",
        "By how many degrees the rotation axis of a stack or a cone leans towards later bins in "
        "later rows.",
        NUMBER(-TOMO_LARGEST_TILT, TOMO_LARGEST_TILT), .can_be_auto = true, WHEN(WITH_RAYS),
        SETS(tilt)},
    [OPTION_BIN_SIZE] = {"bin_size", "geometry",
        "The width of a bin. The result is attenuation per unit of this length. With auto, it is "
        "read from the sinogram's file, in millimetres.",
        LENGTH, .can_be_auto = true, .fallback = "1", WHEN(WITH_RAYS)},
    [OPTION_ROW_SIZE] = {"row_size", "geometry",
        "The height of a row of the detector, in the same unit. By default bin_size.",
        LENGTH, WHEN(WITH_RAYS)},
    [OPTION_PIXEL_SIZE] = {"pixel_size", "geometry",
        "The width of a pixel, in the same unit. By default, that of a bin, divided by the "
        "magnification.",
        LENGTH, WHEN(WITH_RAYS), SETS(pixel_size)},
    [OPTION_SLICE_SIZE] = {"slice_size", "geometry",
        "The thickness of a cone's slices, in the same unit. By default, the height of a row, "
        "divided by the magnification.",
        LENGTH, WHEN(WITH_CONE), SETS(slice_size)},
    [OPTION_IMAGE_CENTER] = {"image_center", "geometry",
        "The middle of the image, from the rotation axis, in the same unit: x to the right, and y "
        "up. By default 0,0.",
        PAIR(-1e12, 1e12), WHEN(WITH_BEAM), SETS(image_center)},
    [OPTION_SOURCE_ORIGIN] = {"source_origin", "geometry",
        "The distance from the source to the rotation axis, in the same unit.",
        LENGTH, WHEN(WITH_SOURCE)},
    [OPTION_SOURCE_DETECTOR] = {"source_detector", "geometry",
        "The distance from the source to the detector, in the same unit.",
        LENGTH, WHEN(WITH_SOURCE)},
    [OPTION_DETECTOR] = {"detector", "geometry",
        "Whether the detector is flat, or an arc about the source with bins at equal angles.",
        CHOICE([TOMO_DETECTOR_FLAT] = "flat", [TOMO_DETECTOR_CURVED] = "curved"),
        .fallback = "flat", WHEN(WITH_SOURCE), SETS(detector)},
    [OPTION_PITCH] = {"pitch", "geometry",
        "For a helix, how far the source and the detector rise as the angle grows by 360°, in the "
        "same unit.",
        NUMBER(-1e12, 1e12), WHEN(WITH_CONE), SETS(pitch)},
    [OPTION_MODEL] = {"model", "geometry",
        "How a pixel is shared among the bins. depth_weighted is not physical. mbir takes "
        "joseph unless it is given.",
        CHOICE([TOMO_MODEL_LINEAR] = "linear", [TOMO_MODEL_JOSEPH] = "joseph",
               [TOMO_MODEL_DEPTH_WEIGHTED] = "depth_weighted"),
        .fallback = "linear", WHEN(WITH_BEAM), SETS(model)},
    [OPTION_OPERATOR] = {"operator", "geometry",
        "Whether X is stored, computed as it is needed, or approximated by FFT, which needs a "
        "parallel beam. By default, the fastest that fits; but fourier only for a large job that "
        "leaves its stopping to tomod.",
        CHOICE([TOMO_FORM_AUTO] = "auto", [TOMO_FORM_STORED] = "stored",
               [TOMO_FORM_MATRIX_FREE] = "matrix_free", [TOMO_FORM_FOURIER] = "fourier"),
        .fallback = "auto", WHEN(WITH_BEAM), SETS(form)},

    [OPTION_METHOD] = {"method", "method",
        "How the image is found. For kind=compare, a list such as fbp,lsqr,tv.",
        .type = TYPE_CHOICES,
        NAMES([TOMO_METHOD_LSQR] = "lsqr", [TOMO_METHOD_CG] = "cg", [TOMO_METHOD_FBP] = "fbp",
              [TOMO_METHOD_TSVD] = "tsvd", [TOMO_METHOD_GD] = "gd", [TOMO_METHOD_TV] = "tv",
              [TOMO_METHOD_ADRT_FMG] = "adrt_fmg", [TOMO_METHOD_SIRT] = "sirt",
              [TOMO_METHOD_MLEM] = "mlem", [TOMO_METHOD_MBIR] = "mbir"),
        .fallback = "lsqr", WHEN(KIND(SOLVING_KINDS)), SETS(method)},
    [OPTION_ATOL] = {"atol", "solving",
        "The relative error of X, for SciPy's stopping rule. With none of atol, btol, damp and "
        "max_iterations, LSQR decides for itself; with any, the tolerances default to 1e-6.",
        NUMBER(0, 1), WHEN(WITH_LSQR), SETS(atol)},
    [OPTION_BTOL] = {"btol", "solving",
        "The relative error of the sinogram, likewise.",
        NUMBER(0, 1), WHEN(WITH_LSQR), SETS(btol)},
    [OPTION_DAMP] = {"damp", "solving",
        "Adds damp² · ‖image‖² to what is minimised.",
        NUMBER(0, 1e15), .fallback = "0", WHEN(WITH_LSQR), SETS(damp)},
    [OPTION_PRECONDITION] = {"precondition", "solving",
        "Reaches a given residual in far fewer iterations, by a Fourier filter. By default only "
        "where LSQR decides for itself when to stop.",
        .type = TYPE_BOOLEAN, WHEN(WITH_LSQR), SETS(precondition)},
    [OPTION_MAX_ITERATIONS] = {"max_iterations", "solving",
        "The most iterations. The default depends on the method.",
        INTEGER(1, 100000), WHEN(METHOD(~(BIT(TOMO_METHOD_FBP) | BIT(TOMO_METHOD_TSVD)))),
        SETS(max_iterations)},
    [OPTION_SUBSETS] = {"subsets", "solving",
        "Divides the views into this many ordered subsets, at most one for each view. An iteration "
        "then gains about as much as that many.",
        INTEGER(1, LARGEST_COUNT), .fallback = "1", WHEN(METHOD(ALGEBRAIC), WITH_BEAM), SETS(subsets)},
    [OPTION_TOLERANCE] = {"tolerance", "solving",
        "Stops cg when its gradient has shrunk by this factor, and gd, tv and mbir when an "
        "update is this small beside the image.",
        NUMBER(0, 1),
        WHEN(METHOD(BIT(TOMO_METHOD_CG) | REGULARISED)),
        SETS(tolerance)},
    [OPTION_RIDGE] = {"ridge", "solving",
        "Adds ridge · ‖image‖² to what is minimised.",
        NUMBER(0, 1e30), .fallback = "0", WHEN(METHOD(BIT(TOMO_METHOD_CG))), SETS(ridge)},
    [OPTION_FILTER] = {"filter", "solving",
        "The filter of the views, from the sharpest to the smoothest.",
        CHOICE([TOMO_FILTER_RAM_LAK] = "ram_lak", [TOMO_FILTER_SHEPP_LOGAN] = "shepp_logan",
               [TOMO_FILTER_COSINE] = "cosine", [TOMO_FILTER_HAMMING] = "hamming",
               [TOMO_FILTER_HANN] = "hann"),
        .fallback = "ram_lak", WHEN(METHOD(BIT(TOMO_METHOD_FBP))), SETS(filter)},
    [OPTION_RANK] = {"rank", "solving",
        "How many singular values to keep. auto keeps those of the largest 200 that stand above "
        "the noise.",
        INTEGER(1, 10000), .can_be_auto = true, .fallback = "auto",
        WHEN(METHOD(BIT(TOMO_METHOD_TSVD))), SETS(rank)},
    [OPTION_STEP] = {"step", "solving",
        "A fixed step, for plain gradient descent. By default it is automatic, with momentum.",
        NUMBER(1e-30, 1e30), WHEN(WITH_GD), SETS(step)},
    [OPTION_PENALTY] = {"penalty", "solving",
        "The function that weight multiplies.",
        CHOICE([TOMO_PENALTY_NONE] = "none", [TOMO_PENALTY_L2] = "l2",
               [TOMO_PENALTY_HUBER] = "huber", [TOMO_PENALTY_FAIR] = "fair"),
        .fallback = "huber", WHEN(WITH_GD), SETS(penalty)},
    [OPTION_PENALTY_ON] = {"penalty_on", "solving",
        "Whether the penalty is of the pixels, or of the differences between neighbours.",
        CHOICE([TOMO_PENALTY_ON_IMAGE] = "image", [TOMO_PENALTY_ON_GRADIENT] = "gradient"),
        .fallback = "gradient", WHEN({OPTION_PENALTY, ~BIT(TOMO_PENALTY_NONE)}), SETS(penalty_on)},
    [OPTION_WEIGHT] = {"weight", "solving",
        "The weight of the penalty or the total variation, beside ½‖X·image − sinogram‖².",
        NUMBER(0, 1e38), .can_be_auto = true, .fallback = "auto", WHEN(WITH_GD_OR_TV),
        SETS(weight)},
    [OPTION_DELTA] = {"delta", "solving",
        "The value at which the penalty turns from quadratic to linear.",
        NUMBER(1e-38, 1e38), .can_be_auto = true, .fallback = "auto",
        WHEN({OPTION_PENALTY, BIT(TOMO_PENALTY_HUBER) | BIT(TOMO_PENALTY_FAIR)}), SETS(delta)},
    [OPTION_MIN] = {"min", "solving",
        "The least value that a pixel may take. Attenuation is never below 0, so mbir takes 0 "
        "unless the data have negative parts.",
        NUMBER(-1e38, 1e38), WHEN(WITH_CONSTRAINTS), SETS(min)},
    [OPTION_MAX] = {"max", "solving",
        "The greatest value that a pixel may take.",
        NUMBER(-1e38, 1e38), WHEN(WITH_CONSTRAINTS), SETS(max)},
    [OPTION_SUPPORT] = {"support", "solving",
        "Where the object can be: anywhere, in the image's inscribed circle, or within the outline "
        "that its shadows show. Pixels outside are 0.",
        CHOICE([TOMO_SUPPORT_NONE] = "none", [TOMO_SUPPORT_CIRCLE] = "circle",
               [TOMO_SUPPORT_AUTO] = "auto"),
        .fallback = "none", WHEN(WITH_CONSTRAINTS), SETS(support)},
    [OPTION_DIRECTIONAL] = {"directional", "solving",
        "Adds this many times weight on the variation across the middle view's rays, against the "
        "smear of a missing wedge of angles. auto is 0 where there is no such wedge.",
        NUMBER(0, 1000), .can_be_auto = true, .fallback = "auto", WHEN(WITH_TV, WITH_BEAM),
        SETS(directional)},
    [OPTION_MATERIAL] = {"material", "solving",
        "The attenuation of an object of one material: pixels are drawn to it or to 0. 0 turns "
        "that off. By default auto where beam_hardening is given and a wedge of angles is missing.",
        NUMBER(0, TOMO_LARGEST_COEFFICIENT), .can_be_auto = true,
        WHEN(WITH_TV, WITH_BEAM, {OPTION_SUPPORT, BIT(TOMO_SUPPORT_AUTO)}), SETS(material)},
    [OPTION_SHARPNESS] = {"sharpness", "solving",
        "Above 0 the image keeps more detail and more noise, and below 0 it is smoother. Adding 2 "
        "halves the prior's weight.",
        NUMBER(-TOMO_LARGEST_SHARPNESS, TOMO_LARGEST_SHARPNESS), .fallback = "0", WHEN(WITH_MBIR),
        SETS(sharpness)},
    [OPTION_TEXTURE] = {"texture", "solving",
        "The contrast, in the image's unit, below which detail is smoothed evenly, and above which "
        "it begins to be kept as an edge. auto takes a share of the object's typical value.",
        NUMBER(0, 1e38), .can_be_auto = true, .fallback = "auto", WHEN(WITH_MBIR), SETS(texture)},
    [OPTION_DETECTOR_GAIN] = {"detector_gain", "solving",
        "For weights from counts, the counts that one photon gives. With line integrals the open "
        "beam is one count. By default it is estimated.",
        NUMBER(0, 1e100), WHEN(WITH_ITERATIONS, WITH_BEAM), SETS(detector_gain)},
    [OPTION_READ_NOISE] = {"read_noise", "solving",
        "The deviation of the detector's own noise, in counts. By default it is estimated.",
        NUMBER(0, 1e100), WHEN(WITH_ITERATIONS, WITH_BEAM), SETS(read_noise)},
    [OPTION_NOISE_GROWTH] = {"noise_growth", "solving",
        "Counts fall as exp(−noise_growth · line integral). It is 1 unless the line integrals have "
        "been scaled. By default it is estimated.",
        NUMBER(0, 1e38), WHEN(WITH_ITERATIONS, WITH_BEAM), SETS(noise_growth)},
    [OPTION_RAY_NOISE] = {"ray_noise", "solving",
        "The deviation of a line integral whose weight is 1. By default the rays through the "
        "object have a mean weight of 1, and it is estimated.",
        NUMBER(1e-100, 1e100), WHEN(WITH_ITERATIONS, WITH_BEAM), SETS(ray_noise)},

    [OPTION_DATA] = {"data", "preparing",
        "Whether the sinogram holds line integrals, or raw counts whose logarithm is still to be "
        "taken.",
        CHOICE([TOMO_DATA_ATTENUATION] = "attenuation", [TOMO_DATA_INTENSITY] = "intensity"),
        .fallback = "attenuation", WHEN(WITH_SCAN), SETS(data)},
    [OPTION_SLICES] = {"slices", "preparing",
        "Which rows of a stack, or slices of a cone's volume, to reconstruct, from 0: a list such "
        "as 5,9, or a range FROM:TO or FROM:TO:STEP that stops before TO. By default all, but a "
        "comparison or study of a stack takes the middle one.",
        .type = TYPE_SELECTION, WHEN(WITH_SCAN)},
    [OPTION_BINNING] = {"binning", "preparing",
        "Averages this many neighbouring bins into one, and as many rows of a cone. The default "
        "size, height, pixel_size and slice_size follow.",
        INTEGER(1, 64), .fallback = "1", WHEN(HAS(OPTION_SINOGRAM), WITH_RAYS), SETS(binning)},
    [OPTION_ZINGERS] = {"zingers", "preparing",
        "Replaces the bright spots that stray hits leave in views, flats and darks.",
        .type = TYPE_BOOLEAN, .fallback = "true", WHEN(WITH_COUNTS), SETS(zingers)},
    [OPTION_DRIFT] = {"drift", "preparing",
        "Corrects a beam that differs from the flats': by the air in each view, and between flats "
        "from before and after the scan.",
        .type = TYPE_BOOLEAN, .fallback = "true", WHEN(WITH_COUNTS), SETS(drift)},
    [OPTION_BLANK_VIEWS] = {"blank_views", "preparing",
        "Interpolates the views that were taken with the beam off.",
        .type = TYPE_BOOLEAN, .fallback = "true", WHEN(WITH_COUNTS), SETS(blank_views)},
    [OPTION_CROP] = {"crop", "preparing",
        "The first and the last bin to use, from 0. The others are extrapolated. By default auto "
        "for raw counts, which leaves out the bins that the beam does not reach.",
        PAIR(0, LARGEST_COUNT), .can_be_auto = true, .can_be_none = true, WHEN(WITH_SCAN),
        SETS(crop)},
    [OPTION_AIR] = {"air", "preparing",
        "The line integral that air reads, which is subtracted from all.",
        NUMBER(-1e30, 1e30), .can_be_auto = true, WHEN(WITH_SCAN), SETS(air)},
    [OPTION_RINGS] = {"rings", "preparing",
        "Removes the stripes that faulty bins leave in the sinogram, which become rings.",
        .type = TYPE_BOOLEAN, .fallback = "false", WHEN(WITH_SCAN), SETS(rings)},
    [OPTION_PHASE] = {"phase", "preparing",
        "paganin retrieves the phase of an object of one material from its fringes. It needs "
        "energy, distance, delta_beta, and bin_size in millimetres. By default none.",
        CHOICE([TOMO_PHASE_NONE] = "none", [TOMO_PHASE_PAGANIN] = "paganin"), WHEN(WITH_SCAN),
        SETS(phase)},
    [OPTION_ENERGY] = {"energy", "preparing",
        "The photons' energy, in keV.",
        NUMBER(1e-3, 1e6), WHEN(WITH_PAGANIN), SETS(energy)},
    [OPTION_DISTANCE] = {"distance", "preparing",
        "From the object to the detector, in millimetres.",
        NUMBER(1e-6, 1e9), WHEN(WITH_PAGANIN), SETS(distance)},
    [OPTION_DELTA_BETA] = {"delta_beta", "preparing",
        "The material's ratio of refraction to absorption, δ/β. A greater one smooths more.",
        NUMBER(1e-6, 1e9), WHEN(WITH_PAGANIN), SETS(delta_beta)},
    [OPTION_BEAM_HARDENING] = {"beam_hardening", "preparing",
        "Straightens the scan of an object of one material: each value p becomes p·(1 + u + u²), "
        "where u is p times this number.",
        NUMBER(0, TOMO_LARGEST_COEFFICIENT), .can_be_auto = true, WHEN(WITH_SCAN), SETS(beam_hardening)},
    [OPTION_PADDING] = {"padding", "preparing",
        "Whether to solve on a wider detector and image where the object does not fit them. By "
        "default auto where the job chooses its own smoothing: not with a weight, support or "
        "damping of its own, nor for tsvd, nor for lsqr or cg with a stopping rule.",
        CHOICE([TOMO_PADDING_NONE] = "none", [TOMO_PADDING_AUTO] = "auto"),
        WHEN(KIND(SOLVING_KINDS), WITH_BEAM), SETS(padding)},
    [OPTION_METAL] = {"metal", "preparing",
        "What attenuates more than this is metal: the image is found without the rays that cross "
        "it, and the metal is then put back. auto is six times the object's typical value. By "
        "default none.",
        NUMBER(0, 1e38), .can_be_auto = true, .can_be_none = true,
        WHEN(KIND(SOLVING_KINDS), WITH_BEAM), SETS(metal)},
    [OPTION_NOISE] = {"noise", "preparing",
        "Adds Gaussian noise, with this fraction of the sinogram's maximum as its deviation.",
        NUMBER(0, 10), WHEN(KIND(~BIT(KIND_MATRIX))), SETS(noise)},
    [OPTION_PHOTONS] = {"photons", "preparing",
        "Adds the Poisson noise of a scan with this many photons in each ray of the open beam; for "
        "kind=dose_study, a list of such counts. The line integrals must have no unit.",
        INTEGERS(1, TOMO_MOST_PHOTONS), WHEN(KIND(~BIT(KIND_MATRIX)), WITH_RAYS), SETS(photons)},
    [OPTION_SCAN_PHOTONS] = {"scan_photons", "preparing",
        "The photons that the scan itself had, whose noise is in it already. By default auto for "
        "raw counts, which reads it from their noise. Line integrals are taken to have none.",
        NUMBER(1, TOMO_MOST_PHOTONS), .can_be_auto = true,
        WHEN(HAS(OPTION_PHOTONS), HAS(OPTION_SINOGRAM)), SETS(scan_photons)},
    [OPTION_SEED] = {"seed", "preparing",
        "With noise or photons, the same seed gives the same noise.",
        INTEGER(0, 4294967295), .fallback = "0", WHEN(KIND(~BIT(KIND_MATRIX))), SETS(seed)},

    [OPTION_ROI] = {"roi", "measuring",
        "Measures quality only in this region: top row, left column, bottom row, right column.",
        INTEGERS(0, LARGEST_COUNT), WHEN(KIND(SOLVING_KINDS))},
    [OPTION_MIN_PSNR] = {"min_psnr", "measuring",
        "The PSNR, in decibels, that a count of views must reach to be enough.",
        NUMBER(0, 200), WHEN(KIND(BIT(KIND_DOSE_STUDY)))},
    [OPTION_MIN_SSIM] = {"min_ssim", "measuring",
        "The SSIM that it must reach. By default 0.9, unless min_psnr is given.",
        NUMBER(0, 1), WHEN(KIND(BIT(KIND_DOSE_STUDY)))},

    [OPTION_LABEL] = {"label", "workflow",
        "Your own name for the job. The list of jobs can be filtered by it.",
        .type = TYPE_TEXT, .max = 256},
    [OPTION_PRIORITY] = {"priority", "workflow",
        "Jobs start in this order. Within a priority, owners take turns, and each one's jobs start "
        "in the order in which they came. A token may have a highest priority.",
        .type = TYPE_CHOICE, .choices = priority_names, .fallback = "routine"},
    [OPTION_TIME_LIMIT] = {"time_limit", "workflow",
        "The job fails once workers have spent this many seconds on it. The server may have a "
        "lower limit of its own.",
        NUMBER(0.001, 1e9)},
    [OPTION_METADATA] = {"metadata", "workflow",
        "A JSON object that is kept with the job, for the patient, the accession and the like. It "
        "never appears in logs or metrics.",
        .type = TYPE_OBJECT, .max = 16384},
    [OPTION_NOTIFY] = {"notify", "workflow",
        "The name of one of the server's webhooks, which is told when the job ends.",
        .type = TYPE_TEXT, .max = 64},
    [OPTION_STORE_TO] = {"store_to", "workflow",
        "The name of one of the server's DICOMweb archives, which is sent the tomogram.",
        .type = TYPE_TEXT, .max = 64, WHEN(KIND(SOLVING_KINDS))},
    [OPTION_WATER_ATTENUATION] = {"water_attenuation", "workflow",
        "The value that water has in the tomogram. With it, DICOM images are in Hounsfield units.",
        NUMBER(1e-30, 1e30), WHEN(KIND(SOLVING_KINDS))},
    [OPTION_DICOM_SCALE] = {"dicom_scale", "workflow",
        "A factor on the values in DICOM images that are not in Hounsfield units. Many viewers "
        "show flat gray without one. With auto, it brings the rescale's slope near 1.",
        DICOM_SCALE_VALUES, WHEN(KIND(SOLVING_KINDS))},
};
// clang-format on

const enum option reading_options[] = {OPTION_DATASET, OPTION_DTYPE, OPTION_SHAPE, OPTION_COUNT};

bool option_takes_word(enum option option, const char *text)
{
    const struct option_row *row = &option_table[option];
    return row->choices
               ? find_word(row->choices, text) >= 0
               : row->can_be_auto && find_word((const char *const[]){"auto", NULL}, text) == 0;
}

const char *input_file_name(enum option option, char name[FILE_NAME_SIZE])
{
    snprintf(name, FILE_NAME_SIZE, "%s.%s", option_table[option].name,
             option == OPTION_MATRIX ? "csr" : "npy");
    return name;
}
