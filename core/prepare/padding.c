/* The padded scan. survey.h has the shape of a continuation. */
#include "tomo/padding.h"

#include <math.h>
#include <string.h>

#include "core/prepare/truncation.h"

static size_t bins_added(tomo_padding padding, enum end end)
{
    return padding.ends == (end == FIRST ? TOMO_PAD_LAST_END : TOMO_PAD_FIRST_END) ? 0
                                                                                   : padding.bins;
}

tomo_geometry tomo_pad_geometry(const tomo_geometry *geometry, tomo_padding padding)
{
    tomo_geometry padded = *geometry;
    padded.size += 2 * padding.pixels;
    padded.bin_count += bins_added(padding, FIRST) + bins_added(padding, LAST);
    padded.center += (double)bins_added(padding, FIRST);
    return padded;
}

/* `outermost` is the measured bin at that end, within the padded view. */
static void continue_view(const struct survey *survey, size_t view, enum end end, size_t count,
                          float *outermost)
{
    const tomo_geometry *geometry = survey->geometry;
    double start = survey_distance_at(geometry, end, 1);
    double radius = survey_disc_radius(survey, view, end, (double)count + 1);
    double value = survey_mean_around(survey, view, end, 1);
    for (size_t step = 1; step <= count; step++) {
        double distance = survey_distance_at(geometry, end, -(double)step);
        if (distance >= radius) {
            break;
        }
        double share = (radius * radius - distance * distance) / (radius * radius - start * start);
        *(end == FIRST ? outermost - step : outermost + step) = (float)(value * sqrt(share));
    }
}

void tomo_pad_sinogram(const tomo_geometry *geometry, tomo_padding padding, const float *sinogram,
                       float *padded)
{
    size_t count = geometry->bin_count;
    size_t padded_count = tomo_pad_geometry(geometry, padding).bin_count;
    struct survey survey = {0};
    if (padding.bins > 0 && count >= SURVEY_FEWEST_BINS) {
        survey = survey_of(geometry, sinogram);
        survey_fit(&survey, padding.ends);
    }
    memset(padded, 0, geometry->view_count * padded_count * sizeof *padded);
    for (size_t view = 0; view < geometry->view_count; view++) {
        float *bins = padded + view * padded_count + bins_added(padding, FIRST);
        memcpy(bins, sinogram + view * count, count * sizeof *bins);
        for (enum end end = FIRST; end < END_COUNT; end++) {
            /* With no slope to go by, air would be continued as far as the object. */
            if (survey.may_pad[end] && (survey.fall > 0 || survey_is_cut_off(&survey, view, end))) {
                continue_view(&survey, view, end, padding.bins,
                              end == FIRST ? bins : bins + count - 1);
            }
        }
    }
}
