/* What an object of one material is made of, from the data. One choice serves a whole stack. */
#include <math.h>
#include <stdlib.h>

#include "api/base/warnings.h"
#include "server/jobs/run.h"

typedef tomo_status search(const tomo_geometry *geometry, const float *sinogram, double *found);

static bool search_middle_slice(const struct run *run, search *find, double *found,
                                struct problem *problem)
{
    float *sinogram = run_read_sinogram(run, run->plan.slice_count / 2, NULL, problem);
    bool searched = sinogram && problem_check(problem, find(&run->plan.geometry, sinogram, found));
    free(sinogram);
    return searched;
}

/* A number that the option would refuse cannot be echoed. */
static bool can_be_given(enum option option, double number)
{
    return number <= option_table[option].max;
}

bool run_settle_hardening(struct run *run, struct json_builder *warnings, struct problem *problem)
{
    struct options *options = &run->plan.options;
    double hardening = NAN;
    if (!option_is_auto(options, OPTION_BEAM_HARDENING)) {
        return true;
    }
    if (!search_middle_slice(run, tomo_find_hardening, &hardening, problem)) {
        return false;
    }
    bool is_known = can_be_given(OPTION_BEAM_HARDENING, hardening);
    if (!is_known && warnings) {
        add_warning(warnings, "hardening_unknown", "beam_hardening",
                    "The data do not show how much the beam hardens, so they were left as they "
                    "are. Give the number from a scan of a disc of the same material.");
    }
    return options_settle_number(options, OPTION_BEAM_HARDENING, is_known ? hardening : 0, problem);
}

bool run_settle_material(struct run *run, struct problem *problem)
{
    struct options *options = &run->plan.options;
    double attenuation = 0;
    return !option_is_auto(options, OPTION_MATERIAL) ||
           (search_middle_slice(run, tomo_find_material, &attenuation, problem) &&
            options_settle_number(options, OPTION_MATERIAL,
                                  can_be_given(OPTION_MATERIAL, attenuation) ? attenuation : 0,
                                  problem));
}
