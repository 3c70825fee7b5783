/* Affine random fields, mean(x) + sum_m g_m(x) y_m, as trains. They are filled in place, since
 * their rows may take most of the memory. All functions are local. */
#ifndef FIELD_FIELD_H
#define FIELD_FIELD_H

#include "settings/settings.h"
#include "tt/train.h"

/* The most modes that problem.kind allows: fewer where it needs the cores. */
int64_t field_mode_limit(const exptt_settings *settings);

/* field.modes; refuses more than that. */
int64_t field_mode_count(exptt_context *context, const exptt_settings *settings);

/* A compact train, as in tt/affine.h. The caller sets both views below. */
train *field_new(pool *out, int64_t nodes, int64_t modes);

/* (this process's nodes, 1) */
static inline matrix field_mean(const train *field) {
  return matrix_cols(field->spatial, 0, 1);
}

/* (this process's nodes, M): g_m(x_j) */
static inline matrix field_modes(const train *field) {
  return matrix_cols(field->spatial, 1, field->modes);
}

/* g_m = 0.9 m^-decay / zeta(decay) cos(2 pi a x_1) cos(2 pi b x_2) at the rows of `places`, where
 * (a, b) runs through (0, 1), (1, 0), (0, 2), (1, 1), (2, 0), ... */
void fourier_modes(pool *parent, matrix places, double decay, matrix modes);

#endif
