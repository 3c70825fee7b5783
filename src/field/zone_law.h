/* The Gaussian law of the field in one zone, from the keys of [zone.NAME] and of [field]. */
#ifndef FIELD_ZONE_LAW_H
#define FIELD_ZONE_LAW_H

#include "field/correlation.h"
#include "mesh/positions.h"
#include "settings/settings.h"

/* The mean and the variance are in the scale of field.scale. */
typedef struct {
  const char *name; /* null for the cells that are in no zone */
  double mean, variance;
  correlation correlation;
  double metric[3][3];   /* takes a difference of positions to correlation lengths */
  const char *share_key; /* null unless a share is set */
  double share;
  int64_t own_modes; /* 0 if field.modes counts them */
} zone_law;

/* Local. ln 10 or 1: what takes field.scale to natural logarithms. */
double field_scale_factor(const exptt_settings *settings);

/* Local. */
zone_law zone_law_new(pool *out, const exptt_settings *settings, const char *name,
                      const mesh_span *span);

#endif
