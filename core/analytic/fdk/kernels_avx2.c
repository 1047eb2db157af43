/*
 * The schemes are our own, and need no gather. A column's shadows are found for eight views at
 * once. Then, view by view, eight voxels at a time are interpolated from whole vectors of rows.
 * Rows are counted in fixed point, so that a voxel's row and its fraction cannot disagree.
 */
#include "core/analytic/fdk/kernels.h"

#include <immintrin.h>
#include <stdint.h>

#include "core/runtime/loops.h"

#define FRACTION_BITS 20
#define SPARE_BITS (32 - FRACTION_BITS)
#define ONE_ROW (1 << FRACTION_BITS)
#define FRACTION (ONE_ROW - 1)

/* A window's first voxel lies under 2 rows into it, and its last must lie under 7. */
#define STEEPEST_FOR_FOUR 1.66F
#define STEEPEST_FOR_TWO 4.99

/* In rows for each voxel. Seven times this is under a row. */
#define MOST_DRIFT 0.1428F

/* Shadows are found this many columns ahead, so that no division is waited for. */
#define COLUMNS_AHEAD 32

/* The quickest first. */
enum scheme {
    IN_STEP,
    FOUR_TO_A_WINDOW,
    TWO_TO_A_WINDOW,
};

/* One column in a group of views. The weights are over ONE_ROW, which the fractions bring back. */
struct shadows {
    _Alignas(__m256) int32_t bins[FDK_GROUP];
    int32_t starts[FDK_GROUP];
    int32_t slopes[FDK_GROUP];
    float left_weights[FDK_GROUP];
    float right_weights[FDK_GROUP];
    enum scheme scheme;

    /* The slices on which the band falls in any of the views, and whether some lie beyond it. */
    int first_slice;
    int end_slice;
    bool overhangs;
};

UNROLLED __m256 all(float value)
{
    return _mm256_set1_ps(value);
}

UNROLLED __m256 clamped(__m256 value, __m256 least, __m256 most)
{
    return _mm256_min_ps(_mm256_max_ps(value, least), most);
}

UNROLLED float least_lane(__m256 lanes)
{
    __m128 four = _mm_min_ps(_mm256_castps256_ps128(lanes), _mm256_extractf128_ps(lanes, 1));
    __m128 two = _mm_min_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_min_ss(two, _mm_movehdup_ps(two)));
}

/* atan(t) / t for |t| ≤ 1 (Abramowitz and Stegun, 1964, 4.4.49). */
UNROLLED __m256 arc_over_tangent(__m256 tangent)
{
    static const float terms[] = {0.0028662257F,  -0.0161657367F, 0.0429096138F,
                                  -0.0752896400F, 0.1065626393F,  -0.1420889944F,
                                  0.1999355085F,  -0.3333314528F, 1};
    __m256 sum = all(terms[0]);
    for (size_t term = 1; term < sizeof terms / sizeof *terms; term++) {
        sum = _mm256_fmadd_ps(sum, tangent * tangent, all(terms[term]));
    }
    return sum;
}

UNROLLED void find_slices(const struct fdk_band *band, const struct fdk_rays *rays, __m256 start,
                          __m256 slope, struct shadows *shadows)
{
    __m256 count = all((float)rays->slice_count);
    __m256 top = all((float)(FDK_GUARD + band->row_count));
    __m256 room = _mm256_min_ps(start - 1, top - _mm256_fmadd_ps(slope, count, start));
    shadows->overhangs = _mm256_movemask_ps(room) != 0;
    shadows->first_slice = 0;
    shadows->end_slice = (int)rays->slice_count;
    if (shadows->overhangs && !band->is_lowest) {
        __m256 first = clamped((all(FDK_GUARD - 1) - start) / slope, all(0), count);
        shadows->first_slice = (int)least_lane(first) / FDK_GROUP * FDK_GROUP;
    }
    if (shadows->overhangs && !band->is_highest) {
        __m256 end = clamped((top - start) / slope + all(1), all(0), count);
        shadows->end_slice = (int)-least_lane(-end);
    }
}

UNROLLED void find_shadows(const struct fdk_band *band, const struct fdk_rays *rays,
                           struct fdk_column column, size_t first_view, struct shadows *shadows)
{
    __m256 cosine = _mm256_loadu_ps(rays->cosines + first_view);
    __m256 sine = _mm256_loadu_ps(rays->sines + first_view);
    __m256 offset = column.x * cosine + column.y * sine;
    __m256 depth = 1 + rays->spread * (column.y * cosine - column.x * sine);
    __m256 magnification;
    if (rays->is_curved) {
        /* The tangent of half the angle is under 1. */
        __m256 across = rays->spread * offset;
        __m256 distance = _mm256_sqrt_ps(across * across + depth * depth);
        __m256 half = offset / (distance + depth);
        offset = 2 * half * arc_over_tangent(rays->spread * half);
        magnification = 1 / distance;
    } else {
        magnification = 1 / depth;
        offset *= magnification;
    }
    __m256 position = clamped(rays->center + offset, all(0), all((float)band->bin_count - 1.5F));
    __m256i bin = _mm256_cvttps_epi32(position);
    __m256 weight = magnification * magnification * (1.0F / ONE_ROW);
    __m256 right_weight = weight * (position - _mm256_cvtepi32_ps(bin));
    _mm256_store_si256((__m256i *)shadows->bins, bin);
    _mm256_store_ps(shadows->left_weights, weight - right_weight);
    _mm256_store_ps(shadows->right_weights, right_weight);

    /* A column that lies wholly beyond the band is moved up to it, and still reads only a guard. */
    __m256 slope = magnification * rays->slice_height;
    __m256 start =
        clamped(rays->center_row + magnification * rays->first_height,
                slope * -(float)rays->slice_count, all((float)(FDK_GUARD + band->row_count)));
    _mm256_store_si256((__m256i *)shadows->starts, _mm256_cvtps_epi32(start * ONE_ROW));
    _mm256_store_si256((__m256i *)shadows->slopes, _mm256_cvtps_epi32(slope * ONE_ROW));
    bool is_in_step = !_mm256_movemask_ps(MOST_DRIFT - _mm256_andnot_ps(all(-0.0F), slope - 1));
    bool is_steep = _mm256_movemask_ps(STEEPEST_FOR_FOUR - slope);
    shadows->scheme = is_in_step ? IN_STEP : is_steep ? TWO_TO_A_WINDOW : FOUR_TO_A_WINDOW;
    find_slices(band, rays, start, slope, shadows);
}

/* A column's voxels in one view, and the two bins between which they fall. */
struct run {
    const float *left;
    const float *right;
    __m256 left_weight;
    __m256 right_weight;
    int64_t position; /* of the first voxel */
    int32_t slope;
    int32_t top; /* the first row of the upper guard */
    bool overhangs;
    float *sums;
    const float *end;
};

/* What would begin beyond a guard is read from that guard, whose rows are all alike. */
UNROLLED int64_t within_guards(const struct run *run, int64_t row)
{
    if (run->overhangs) {
        row = row < 0 ? 0 : row;
        row = row > run->top ? run->top : row;
    }
    return row;
}

/* Eight rows, interpolated between the bins and weighted. */
UNROLLED __m256 window_at(const struct run *run, int64_t row)
{
    return _mm256_fmadd_ps(run->left_weight, _mm256_loadu_ps(run->left + row),
                           run->right_weight * _mm256_loadu_ps(run->right + row));
}

/* Where voxels are about a row apart, eight of them lie within a row of eight successive rows. */
UNROLLED void add_in_step(const struct run *run)
{
    int32_t drift = run->slope - ONE_ROW;
    int32_t least_drift = (FDK_GROUP - 1) * (drift < 0 ? drift : 0);
    int64_t position = run->position + least_drift;

    /* The fraction wraps round by itself at the top of 32 bits, where it counts from a half. */
    __m256i fraction = _mm256_set1_epi32((int32_t)(((uint32_t)position << SPARE_BITS) ^ 1U << 31));
    __m256i step = _mm256_slli_epi32(_mm256_set1_epi32(run->slope), SPARE_BITS + 3);
    __m256 drifts = _mm256_fmadd_ps(
        _mm256_cvtepi32_ps(_mm256_set1_epi32(drift)), _mm256_setr_ps(0, 1, 2, 3, 4, 5, 6, 7),
        _mm256_cvtepi32_ps(_mm256_set1_epi32(-least_drift - ONE_ROW / 2)));
    for (float *group = run->sums; group < run->end; group += FDK_GROUP) {
        int64_t row = within_guards(run, position >> FRACTION_BITS);
        __m256 below = window_at(run, row);
        __m256 above = window_at(run, row + 2);
        __m256 middle = _mm256_shuffle_ps(below, above, 0x99);
        __m256 offsets =
            _mm256_fmadd_ps(_mm256_cvtepi32_ps(fraction), all(1.0F / (1 << SPARE_BITS)), drifts);
        __m256 share = _mm256_andnot_ps(all(-0.0F), offsets);
        __m256 sum = _mm256_fmadd_ps(ONE_ROW - share, middle, _mm256_load_ps(group));
        _mm256_store_ps(group,
                        _mm256_fmadd_ps(share, _mm256_blendv_ps(above, below, offsets), sum));
        fraction = _mm256_add_epi32(fraction, step);
        position += (int64_t)FDK_GROUP * run->slope;
    }
}

/* The rows below and above each of the four voxels from `first`, as they lie in their windows. */
UNROLLED __m256i places_of(int32_t slope, int first, int per_window)
{
    __m256i voxels = per_window == 4 ? _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3)
                                     : _mm256_setr_epi32(0, 0, 1, 1, 0, 0, 1, 1);
    __m256i sides = _mm256_set1_epi64x((int64_t)ONE_ROW << 32);
    __m256i leads = _mm256_set1_epi32(first * slope & FRACTION);
    if (per_window == 2) {
        leads = _mm256_blend_epi32(leads, _mm256_set1_epi32((first + 2) * slope & FRACTION), 0xf0);
    }
    __m256i steps = _mm256_mullo_epi32(_mm256_set1_epi32(slope), voxels);
    return _mm256_add_epi32(_mm256_add_epi32(steps, sides), leads);
}

UNROLLED __m256 pick(const struct run *run, int64_t row, int voxel, __m256i indices)
{
    row = within_guards(run, row + (voxel * run->slope >> FRACTION_BITS));
    return _mm256_permutevar8x32_ps(window_at(run, row), indices);
}

UNROLLED __m256 pick_four(const struct run *run, int64_t row, int first, int per_window,
                          __m256i places)
{
    __m256i indices = _mm256_srli_epi32(places, FRACTION_BITS);
    __m256 pairs = pick(run, row, first, indices);
    return per_window == 4 ? pairs
                           : _mm256_blend_ps(pairs, pick(run, row, first + 2, indices), 0xf0);
}

/* One permutation of a window of eight rows picks those below and above four voxels, or two. */
UNROLLED void add_by_windows(const struct run *run, int per_window)
{
    int64_t position = run->position;
    __m256i slopes = _mm256_set1_epi32(run->slope);
    __m256i early_places = places_of(run->slope, 0, per_window);
    __m256i late_places = places_of(run->slope, 4, per_window);

    /* The shuffles leave the voxels in this order. */
    __m256i voxels = _mm256_setr_epi32(0, 1, 4, 5, 2, 3, 6, 7);
    __m256i positions =
        _mm256_add_epi32(_mm256_set1_epi32((int32_t)position), _mm256_mullo_epi32(slopes, voxels));
    for (float *group = run->sums; group < run->end; group += FDK_GROUP) {
        __m256i fractions = _mm256_and_si256(positions, _mm256_set1_epi32(FRACTION));
        __m256i lead = _mm256_broadcastd_epi32(_mm256_castsi256_si128(fractions));
        int64_t row = position >> FRACTION_BITS;
        __m256 early = pick_four(run, row, 0, per_window, _mm256_add_epi32(lead, early_places));
        __m256 late = pick_four(run, row, 4, per_window, _mm256_add_epi32(lead, late_places));
        __m256 share = _mm256_cvtepi32_ps(fractions);
        __m256 values = _mm256_fmadd_ps(share, _mm256_shuffle_ps(early, late, 0xdd),
                                        (ONE_ROW - share) * _mm256_shuffle_ps(early, late, 0x88));
        values = _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(values), 0xd8));
        _mm256_store_ps(group, _mm256_load_ps(group) + values);
        positions = _mm256_add_epi32(positions, _mm256_slli_epi32(slopes, 3));
        position += (int64_t)FDK_GROUP * run->slope;
    }
}

UNROLLED void add_views(const struct fdk_band *band, size_t first_view,
                        const struct shadows *shadows, bool overhangs, enum scheme scheme,
                        float *sums)
{
    size_t count = smaller_size(band->view_count - first_view, FDK_GROUP);
    size_t stride = band->stride;
    size_t view_stride = band->bin_count * stride;
    const float *view = band->values + first_view * view_stride;
    int first_slice = overhangs ? shadows->first_slice : 0;
    struct run run = {
        .top = (int32_t)(FDK_GUARD + band->row_count),
        .overhangs = overhangs,
        .sums = sums + first_slice,
        .end = sums + shadows->end_slice,
    };
    for (size_t lane = 0; lane < count; lane++, view += view_stride) {
        run.left = view + shadows->bins[lane] * stride;
        run.right = run.left + stride;
        run.left_weight = all(shadows->left_weights[lane]);
        run.right_weight = all(shadows->right_weights[lane]);
        run.slope = shadows->slopes[lane];
        run.position = shadows->starts[lane] + first_slice * run.slope;
        if (scheme == IN_STEP) {
            add_in_step(&run);
        } else {
            add_by_windows(&run, scheme == FOUR_TO_A_WINDOW ? 4 : 2);
        }
    }
}

UNROLLED void add_column(const struct fdk_band *band, size_t first_view,
                         const struct shadows *shadows, enum scheme scheme, float *sums)
{
    if (!shadows->overhangs) {
        add_views(band, first_view, shadows, false, scheme, sums);
    } else if (shadows->first_slice < shadows->end_slice) {
        add_views(band, first_view, shadows, true, scheme, sums);
    }
}

static void add_columns(const struct fdk_band *band, const struct fdk_rays *rays,
                        const struct fdk_tile *tile, size_t first_view, size_t first)
{
    size_t count = smaller_size(tile->column_count - first, COLUMNS_AHEAD);
    struct shadows shadows[COLUMNS_AHEAD];
    for (size_t index = 0; index < count; index++) {
        find_shadows(band, rays, tile->columns[first + index], first_view, &shadows[index]);
    }
    for (size_t index = 0; index < count; index++) {
        float *sums = tile->sums + (first + index) * rays->slice_count;
        if (shadows[index].scheme == IN_STEP) {
            add_column(band, first_view, &shadows[index], IN_STEP, sums);
        } else if (shadows[index].scheme == FOUR_TO_A_WINDOW) {
            add_column(band, first_view, &shadows[index], FOUR_TO_A_WINDOW, sums);
        } else {
            add_column(band, first_view, &shadows[index], TWO_TO_A_WINDOW, sums);
        }
    }
}

void fdk_backproject_avx2(const struct fdk_band *band, const struct fdk_rays *rays,
                          const struct fdk_tile *tile)
{
    if (tile->steepest > STEEPEST_FOR_TWO) {
        fdk_backproject_portable(band, rays, tile);
        return;
    }
    for (size_t view = 0; view < band->view_count; view += FDK_GROUP) {
        for (size_t first = 0; first < tile->column_count; first += COLUMNS_AHEAD) {
            add_columns(band, rays, tile, view, first);
        }
    }
}
