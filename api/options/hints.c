#include "api/options/hints.h"

#include <ctype.h>
#include <string.h>

#include "api/base/words.h"

struct synonyms {
    enum option option;
    const char *words; /* between blanks; case and underscores do not count */
    const char *choice;
    const char *remark;
};

/* The words of TomoPy, ASTRA, scikit-image, TIGRE, RTK and SciPy. */
static const struct synonyms names[] = {
    {OPTION_SINOGRAM,
     .words = "file upload input tomo proj projs projection projections sino radon_image y"},
    {OPTION_ANGLES, .words = "theta thetas angle ang alpha alphas projection_angles",
     .remark = " They are degrees, unless angle_unit=rad."},
    {OPTION_FLAT, .words = "flats white whites data_white flat_field bright open_beam i0"},
    {OPTION_DARK, .words = "darks data_dark dark_field"},
    {OPTION_IMAGE, .words = "phantom volume vol obj"},
    {OPTION_REFERENCE, .words = "truth ground_truth"},
    {OPTION_VECTORS, .words = "cone_vec"},
    {OPTION_SIZE,
     .words = "output_size num_gridx num_gridy grid_col_count grid_row_count n_voxel n"},
    {OPTION_HEIGHT, .words = "grid_slice_count num_slices"},
    {OPTION_DETECTOR_BINS,
     .words = "det_count detector_count det_col_count detector_col_count bins"},
    {OPTION_DETECTOR_ROWS, .words = "det_row_count detector_row_count rows"},
    {OPTION_LAYOUT, .words = "sinogram_order", .remark = " sinogram_order=True is slices_first."},
    {OPTION_GEOMETRY, .words = "beam beam_type proj_geom"},
    {OPTION_CENTER,
     .words = "cor rot_center rot_cen rotation_center rotation_axis center_of_rotation "
              "centre_of_rotation centre",
     .remark = " It is a bin, counted from 0, or auto."},
    {OPTION_BIN_SIZE, .words =
                          "det_width detector_width det_spacing det_spacing_x detector_spacing_x "
                          "detector_pixel_size pixel_pitch d_detector"},
    {OPTION_ROW_SIZE, .words = "det_spacing_y detector_spacing_y"},
    {OPTION_PIXEL_SIZE, .words = "voxel_size d_voxel"},
    {OPTION_SOURCE_ORIGIN, .words = "sod dso sid distance_origin_source distance_source_origin"},
    {OPTION_SOURCE_DETECTOR, .words = "sdd dsd distance_source_detector"},
    {OPTION_SOURCE_DETECTOR, .words = "origin_det origin_detector distance_origin_detector odd",
     .remark = " It is measured from the source, so add source_origin."},
    {OPTION_MODEL, .words = "projector interpolation"},
    {OPTION_METHOD, .words = "algorithm algo alg solver"},
    {OPTION_MAX_ITERATIONS, .words = "num_iter niter n_iter iter iters max_iter iter_lim"},
    {OPTION_SUBSETS, .words = "num_block num_subsets"},
    {OPTION_TOLERANCE, .words = "tol"},
    {OPTION_FILTER, .words = "filter_name filter_type"},
    {OPTION_WEIGHT, .words = "reg_par lambda regularization regularisation"},
    {OPTION_MIN, .words = "min_constraint positivity nonneg",
     .remark = " min=0 keeps values from being negative."},
    {OPTION_MAX, .words = "max_constraint"},
    {OPTION_SUPPORT, .words = "circle circ_mask mask",
     .remark = " Iterative methods take support=circle."},
    {OPTION_DATA, .words = "minus_log log normalize",
     .remark = " data=intensity takes the logarithm."},
    {OPTION_RINGS, .words = "remove_stripe remove_all_stripe remove_ring stripes ring_removal"},
    {OPTION_ZINGERS, .words = "remove_outlier"},
    {OPTION_PHASE, .words = "retrieve_phase paganin"},
    {OPTION_DISTANCE, .words = "dist", .remark = " It is in millimetres."},
    {OPTION_PADDING, .words = "pad"},
    {OPTION_BINNING, .words = "downsample"},
    {OPTION_LABEL, .words = "name"},
    {.option = OPTION_COUNT},
};

static const struct synonyms choices[] = {
    {OPTION_FILTER, .words = "ramp ramlak", "ram_lak"},
    {OPTION_FILTER, .words = "shepp", "shepp_logan"},
    {OPTION_FILTER, .words = "hanning", "hann"},
    {OPTION_METHOD, .words = "gridrec fdk iradon fbp_cuda fdk_cuda", "fbp"},
    {OPTION_METHOD, .words = "cgls cgls_cuda cgls3d_cuda", "cg"},
    {OPTION_METHOD, .words = "sirt_cuda sirt3d_cuda", "sirt"},
    {OPTION_METHOD, .words = "sart art bart os_sart iradon_sart", "sirt", " Give subsets too."},
    {OPTION_METHOD, .words = "em em_cuda", "mlem"},
    {OPTION_METHOD, .words = "osem", "mlem", " Give subsets too."},
    {OPTION_METHOD, .words = "grad", "gd"},
    {OPTION_METHOD, .words = "tikh", "cg", " Give ridge too."},
    {OPTION_METHOD, .words = "pdhg asd_pocs", "tv"},
    {OPTION_GEOMETRY, .words = "parallel3d parallel_beam", "parallel"},
    {OPTION_GEOMETRY, .words = "fanflat fan_beam", "fan"},
    {OPTION_GEOMETRY, .words = "cone_beam cbct", "cone"},
    {OPTION_GEOMETRY, .words = "cone_vec", "cone", " Send vectors too."},
    {OPTION_GEOMETRY, .words = "helix helical", "cone", " Give pitch too."},
    {OPTION_DETECTOR, .words = "arc cylindrical equiangular", "curved"},
    {OPTION_ANGLE_UNIT, .words = "degree degrees", "deg"},
    {OPTION_ANGLE_UNIT, .words = "radian radians", "rad"},
    {OPTION_DATA, .words = "counts raw transmission", "intensity"},
    {OPTION_DATA, .words = "absorption line_integrals", "attenuation"},
    {.option = OPTION_COUNT},
};

static const char *skip_gaps(const char *text)
{
    return text + strspn(text, "_-");
}

static bool has_word(const char *words, const char *typed)
{
    for (const char *word = words; *word; word += strcspn(word, " "), word += *word == ' ') {
        const char *known = word;
        const char *given = skip_gaps(typed);
        while (*given && *known != ' ' && *known == tolower((unsigned char)*given)) {
            known = skip_gaps(known + 1);
            given = skip_gaps(given + 1);
        }
        if (!*given && (*known == ' ' || !*known)) {
            return true;
        }
    }
    return false;
}

static struct hint hint_of(const struct synonyms *row)
{
    return (struct hint){row->choice ? row->choice : option_table[row->option].name,
                         row->remark ? row->remark : "", true};
}

struct hint hint_for_name(const char *typed)
{
    for (const struct synonyms *row = names; row->words; row++) {
        if (has_word(row->words, typed)) {
            return hint_of(row);
        }
    }
    struct nearest nearest = {.typed = typed};
    for (enum option option = 0; option < OPTION_COUNT; option++) {
        nearest_consider(&nearest, option_table[option].name);
    }
    return (struct hint){nearest.word, .remark = ""};
}

struct hint hint_for_choice(const struct option_row *row, const char *typed)
{
    for (const struct synonyms *known = choices; known->words; known++) {
        if (&option_table[known->option] == row && has_word(known->words, typed)) {
            return hint_of(known);
        }
    }
    struct nearest nearest = {.typed = typed};
    for (const char *const *choice = row->choices; choice && *choice; choice++) {
        nearest_consider(&nearest, *choice);
    }
    return (struct hint){nearest.word, .remark = ""};
}
