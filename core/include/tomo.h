/*
 * libtomo: the mathematics of tomographic reconstruction.
 *
 * tomo_reconstruct takes a recipe, which holds the scan, and the scan's data, and gives the
 * tomogram. The other headers offer its parts: an operator applies the projection matrix X, and a
 * solver finds the image from an operator and a sinogram. Images and sinograms are plain float
 * arrays that the caller owns.
 *
 * The library has no global state, touches no file and never exits: every failure is a
 * tomo_status. What a `_new` function made is released by the matching `_free`, which accepts NULL.
 */
#ifndef TOMO_H
#define TOMO_H

#include "tomo/adrt.h"
#include "tomo/automatic.h"
#include "tomo/center.h"
#include "tomo/fbp.h"
#include "tomo/geometry.h"
#include "tomo/limited.h"
#include "tomo/metrics.h"
#include "tomo/minimise.h"
#include "tomo/noise.h"
#include "tomo/operator.h"
#include "tomo/orientation.h"
#include "tomo/padding.h"
#include "tomo/phantom.h"
#include "tomo/preprocess.h"
#include "tomo/projector.h"
#include "tomo/recipe.h"
#include "tomo/reconstruct.h"
#include "tomo/regularised.h"
#include "tomo/scan.h"
#include "tomo/solver.h"
#include "tomo/sparse.h"
#include "tomo/status.h"
#include "tomo/team.h"
#include "tomo/views.h"

#endif
