/* What the data show of their noise and of the object, without solving for it. */
#ifndef CORE_SOLVERS_AUTOMATIC_STATISTICS_H
#define CORE_SOLVERS_AUTOMATIC_STATISTICS_H

#include "core/solvers/problem.h"

/* Those of a usual phantom, which stand in where the data cannot show their own. */
#define USUAL_SMOOTHNESS 5.0
#define USUAL_CONTRAST 1.8

/* In the scaled units. The first two are deviations of a datum. */
struct data_statistics {
    double noise;
    double detail; /* the object's own second differences, over four pixels */
    double
        smoothness;  /* those over sixteen, divided by the detail: more for large, smooth shapes */
    double contrast; /* the detail, as it is in the image */
    double
        weight_factor; /* 1, or less where X fits the data better than it could a real object's */
};

/* Costs two products, and up to 60 iterations of LSQR unless white noise dominates. */
tomo_status data_statistics_measure(const struct scaled_problem *problem,
                                    struct data_statistics *statistics);

#endif
