/* kind=compare and kind=dose_study. */
#include <math.h>

#include "server/jobs/series.h"

bool run_compare(struct run *run, struct problem *problem)
{
    cJSON *methods = series_run(run, problem);
    json_put(&run->result, "methods", methods);
    return methods != NULL;
}

/* A null PSNR is an infinite one. */
static bool is_good_enough(const struct options *options, const cJSON *metrics)
{
    double psnr = json_number(metrics, "psnr");
    return (!option_is_set(options, OPTION_MIN_PSNR) || isnan(psnr) ||
            psnr >= option_number(options, OPTION_MIN_PSNR)) &&
           (!option_is_set(options, OPTION_MIN_SSIM) ||
            json_number(metrics, "ssim") >= option_number(options, OPTION_MIN_SSIM));
}

bool run_dose_study(struct run *run, struct problem *problem)
{
    cJSON *doses = series_run(run, problem);
    /* A count that passes by luck, where a larger one fails, is not enough. */
    double fewest = NAN;
    for (const cJSON *dose = doses ? doses->child : NULL; dose; dose = dose->next) {
        fewest = is_good_enough(&run->plan.options, json_member(dose, "metrics"))
                     ? fmin(fewest, json_number(dose, "views"))
                     : NAN;
    }
    json_put_number(&run->result, "fewest_views", fewest);
    json_put(&run->result, "doses", doses);
    return doses != NULL;
}
