/* What the data show of their noise and of the object, without solving for it. */
#ifndef CORE_SOLVERS_AUTOMATIC_STATISTICS_H
#define CORE_SOLVERS_AUTOMATIC_STATISTICS_H

#include "core/solvers/scaled_problem.h"

/* Those of a usual phantom, which stand in where the data cannot show their own. */
#define USUAL_SOFTNESS 5.0
#define USUAL_CONTRAST 1.8

/* In the scaled units. The first two are deviations of a datum. */
struct findings {
    double noise;
    double detail;   /* the object's own roughness, over four pixels */
    double softness; /* how many times rougher it is over sixteen: more for large, smooth shapes */
    double contrast; /* the detail, as it is in the image */
    double easing;   /* 1, or less where X explains the data better than it could a real object's */
};

/* Costs two products, and up to 60 iterations of LSQR unless white noise dominates the roughness.
 */
tomo_status examine(const struct scaled_problem *problem, struct findings *findings);

#endif
