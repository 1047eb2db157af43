/* X, for each geometry. */
#include "api/base/clock.h"
#include "server/jobs/run.h"

static bool make_beam(struct run *run, struct problem *problem)
{
    tomo_projector_options options = {
        .form = run->plan.form,
        .instructions = run->workplace->limits->instructions,
        .team = run->workplace->team,
    };
    return problem_check(problem,
                         tomo_projector_new(&run->plan.geometry, &options, &run->projector));
}

static bool make_adrt(struct run *run, struct problem *problem)
{
    const tomo_geometry *geometry = &run->plan.geometry;
    return problem_check(problem, tomo_adrt_new(geometry->size, geometry->pixel_size,
                                                run->workplace->team, &run->projector));
}

static bool make_uploaded(struct run *run, struct problem *problem)
{
    tomo_sparse *matrix = NULL;
    if (!matrix_file_read(run->plan.matrix, &matrix, problem)) {
        return false;
    }
    if (option_choice(&run->plan.options, OPTION_MATRIX_ORDER) == MATRIX_ORDER_COLUMNS &&
        !problem_check(problem, tomo_sparse_transpose_image(matrix, run->plan.geometry.size))) {
        tomo_sparse_free(matrix);
        return false;
    }
    return problem_check(problem,
                         tomo_sparse_operator_new(matrix, run->workplace->team, &run->projector));
}

bool run_make_projector(struct run *run, struct problem *problem)
{
    static bool (*const makers[])(struct run *, struct problem *) = {
        [GEOMETRY_PARALLEL] = make_beam,
        [GEOMETRY_FAN] = make_beam,
        [GEOMETRY_ADRT] = make_adrt,
        [GEOMETRY_MATRIX] = make_uploaded,
    };
    double start = steady_time();
    bool made = makers[run->plan.geometry_kind](run, problem);
    run_time(run, "operator", start);
    return made;
}
