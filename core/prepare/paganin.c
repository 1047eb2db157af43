#include "core/prepare/paganin.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/runtime/fourier.h"
#include "core/runtime/loops.h"

/* The kernel falls as exp(−distance / length), so under 0.1% of it lies beyond this many. */
#define LENGTHS_REACHED 7
#define LEAST_REACH 8

/* A transform in floats resolves no less, and a greater transmission is no measurement. */
#define LEAST_TRANSMISSION 1e-6F
#define LEAST_INTEGRAL (-10.0F)

struct paganin {
    size_t view_count;
    size_t row_count;
    size_t bin_count;
    struct row_range wanted;
    size_t reach; /* in rows */
    size_t padded_count;
    size_t frequency_count;
    struct fourier *fourier;
    struct fourier_buffers line;
    float *kernel;       /* (reach + 1) × frequencies, by the distance between two rows */
    float *weights;      /* wanted rows × frequencies, of the row that is being added */
    float complex *sums; /* views × wanted rows × frequencies */
};

static size_t reach_of(double length)
{
    return (size_t)ceil(LENGTHS_REACHED * length) + LEAST_REACH;
}

static struct paganin shape_of(const struct tomo_scan *scan, double length, struct row_range wanted)
{
    size_t padded_count = fourier_quick_length(scan->bin_count + 2 * reach_of(length));
    return (struct paganin){.view_count = scan->view_count,
                            .row_count = scan->row_count,
                            .bin_count = scan->bin_count,
                            .wanted = wanted,
                            .reach =
                                smaller_size(reach_of(length / scan_aspect(scan)), scan->row_count),
                            .padded_count = padded_count,
                            .frequency_count = padded_count / 2 + 1};
}

size_t paganin_bytes(const struct tomo_scan *scan, double length, size_t row_count)
{
    struct paganin shape = shape_of(scan, length, (struct row_range){0, row_count});
    size_t longest = shape.padded_count + 4 * reach_of(length / scan_aspect(scan));
    size_t lines = shape.reach + 1 + row_count * (1 + 2 * shape.view_count);
    return lines * shape.frequency_count * sizeof(float) +
           2 * (fourier_bytes(longest) + fourier_buffers_bytes(longest));
}

/* The farthest row also stands for all beyond it, so that the weights' sum is exact. */
static tomo_status make_kernel(struct paganin *paganin, double length, double length_in_rows)
{
    size_t count = fourier_quick_length(3 * reach_of(length_in_rows));
    struct fourier *fourier = NULL;
    struct fourier_buffers column = {0};
    tomo_status status = fourier_new(count, &fourier);
    status = status == TOMO_OK ? fourier_buffers_new(fourier, &column) : status;
    for (size_t along = 0; status == TOMO_OK && along < paganin->frequency_count; along++) {
        double x = 2 * M_PI * length * (double)along / (double)paganin->padded_count;
        for (size_t across = 0; across <= count / 2; across++) {
            double y = 2 * M_PI * length_in_rows * (double)across / (double)count;
            column.spectrum[across] = (float)(1 / (1 + x * x + y * y) / (double)count);
        }
        fourier_inverse(fourier, column);
        double rest = 1 / (1 + x * x) + column.samples[0];
        for (size_t distance = 0; distance <= paganin->reach; distance++) {
            double weight = distance < paganin->reach ? column.samples[distance] : rest / 2;
            rest -= 2 * weight;
            paganin->kernel[distance * paganin->frequency_count + along] =
                (float)(weight / (double)paganin->padded_count);
        }
    }
    fourier_buffers_free(column);
    fourier_free(fourier);
    return status;
}

tomo_status paganin_new(const struct tomo_scan *scan, double length, struct row_range wanted,
                        struct paganin **paganin)
{
    struct paganin *own = malloc(sizeof *own);
    *paganin = NULL;
    if (!own) {
        return TOMO_NO_MEMORY;
    }
    *own = shape_of(scan, length, wanted);
    own->kernel = calloc(own->reach + 1, own->frequency_count * sizeof *own->kernel);
    own->weights = calloc(wanted.count, own->frequency_count * sizeof *own->weights);
    own->sums = calloc(own->view_count * wanted.count, own->frequency_count * sizeof *own->sums);
    tomo_status status = own->kernel && own->weights && own->sums
                             ? fourier_new(own->padded_count, &own->fourier)
                             : TOMO_NO_MEMORY;
    status = status == TOMO_OK ? fourier_buffers_new(own->fourier, &own->line) : status;
    status = status == TOMO_OK ? make_kernel(own, length, length / scan_aspect(scan)) : status;
    if (status == TOMO_OK) {
        *paganin = own;
    } else {
        paganin_free(own);
    }
    return status;
}

void paganin_free(struct paganin *paganin)
{
    if (paganin) {
        fourier_buffers_free(paganin->line);
        fourier_free(paganin->fourier);
        free(paganin->kernel);
        free(paganin->weights);
        free(paganin->sums);
        free(paganin);
    }
}

struct row_range paganin_sources(const struct paganin *paganin)
{
    struct row_range wanted = paganin->wanted;
    size_t first = wanted.first - smaller_size(wanted.first, paganin->reach);
    size_t end = smaller_size(wanted.first + wanted.count + paganin->reach, paganin->row_count);
    return (struct row_range){first, end - first};
}

/* An outermost row counts for itself, and for each that would lie beyond it. */
static void weigh(const struct paganin *paganin, size_t source, size_t target, float *weights)
{
    size_t reach = paganin->reach;
    memset(weights, 0, paganin->frequency_count * sizeof *weights);
    for (size_t step = 0; step <= 2 * reach; step++) {
        size_t row =
            smaller_size(larger_size(target + step, reach) - reach, paganin->row_count - 1);
        size_t distance = step > reach ? step - reach : reach - step;
        for (size_t index = 0; row == source && index < paganin->frequency_count; index++) {
            weights[index] += paganin->kernel[distance * paganin->frequency_count + index];
        }
    }
}

static void transform_view(const struct paganin *paganin, const float *integrals)
{
    float *samples = paganin->line.samples;
    size_t bins = paganin->bin_count;
    for (size_t bin = 0; bin < bins; bin++) {
        samples[bin] = expf(integrals[bin] > LEAST_INTEGRAL ? -integrals[bin] : -LEAST_INTEGRAL);
    }
    for (size_t bin = bins; bin < paganin->padded_count; bin++) {
        samples[bin] = samples[2 * bin < bins + paganin->padded_count ? bins - 1 : 0];
    }
    fourier_forward(paganin->fourier, paganin->line);
}

void paganin_add(struct paganin *paganin, size_t row, const float *sinogram)
{
    size_t count = paganin->frequency_count;
    for (size_t target = 0; target < paganin->wanted.count; target++) {
        weigh(paganin, row, paganin->wanted.first + target, paganin->weights + target * count);
    }
    float complex *sums = paganin->sums;
    for (size_t view = 0; view < paganin->view_count; view++) {
        transform_view(paganin, sinogram + view * paganin->bin_count);
        for (size_t target = 0; target < paganin->wanted.count; target++, sums += count) {
            const float *weights = paganin->weights + target * count;
            for (size_t index = 0; index < count; index++) {
                sums[index] += weights[index] * paganin->line.spectrum[index];
            }
        }
    }
}

bool paganin_take(struct paganin *paganin, size_t row, float *sinogram)
{
    struct row_range wanted = paganin->wanted;
    size_t count = paganin->frequency_count;
    if (row < wanted.first || row - wanted.first >= wanted.count) {
        return false;
    }
    for (size_t view = 0; view < paganin->view_count; view++) {
        memcpy(paganin->line.spectrum,
               paganin->sums + (view * wanted.count + row - wanted.first) * count,
               count * sizeof *paganin->sums);
        fourier_inverse(paganin->fourier, paganin->line);
        for (size_t bin = 0; bin < paganin->bin_count; bin++) {
            *sinogram++ = -logf(fmaxf(paganin->line.samples[bin], LEAST_TRANSMISSION));
        }
    }
    return true;
}
