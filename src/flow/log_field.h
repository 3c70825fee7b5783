/* The exponent h at the sites of a piece of a mesh: h = mean + rows . frame(y), where the functions
 * in the frame are orthonormal and have the mean 0. For an affine h they are the p_1(y_m). */
#ifndef FLOW_LOG_FIELD_H
#define FLOW_LOG_FIELD_H

#include "mesh/piece.h"
#include "tt/train.h"

typedef struct {
  int64_t modes;
  exptt_basis *bases;   /* (modes) */
  const train *general; /* whose cores give the frame; null if h is affine */
  matrix mean, rows;    /* (sites, 1) and (sites, rank), side by side */
  /* (modes): the slope of h in p_1(y_m), at its largest and as a root mean square over the sites.
   */
  double *strengths, *sizes;
} log_field;

/* Collective. Its sites are this process's nodes of the mesh, and it may refer to the rows of h.
 * Refuses an h with other nodes. */
log_field log_field_at_nodes(pool *out, const exptt_mesh *mesh, const train *h);

/* Collective. Such a field at the sites of a piece of that mesh. */
log_field log_field_on_piece(pool *out, log_field field, const mesh_piece *piece);

/* Local. (y.rows, rank) */
matrix log_field_frame(pool *out, const log_field *field, matrix y);

/* Local. p_1(y) */
static inline double first_polynomial(exptt_basis basis, double y) {
  return (y - basis_middle(basis, 0)) / basis_next(basis, 1);
}

#endif
