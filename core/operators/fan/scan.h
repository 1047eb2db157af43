/* The members of the fan's method tables that a cone shares, since its middle row is a fan. */
#ifndef CORE_OPERATORS_FAN_SCAN_H
#define CORE_OPERATORS_FAN_SCAN_H

#include "core/geometry/scan.h"

struct ray fan_flat_ray(const struct tomo_scan *scan, double bin);
double fan_flat_bin_at(const struct tomo_scan *scan, double offset);

struct ray fan_curved_ray(const struct tomo_scan *scan, double bin);
double fan_curved_bin_at(const struct tomo_scan *scan, double offset);
double fan_equiangular_factor(const struct tomo_scan *scan, double distance);

#endif
