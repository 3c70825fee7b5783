/* Quadrature on cells, which Lagrange shape functions map from the reference cell. The rules have
 * positive weights and the cell's symmetry, and give its measure exactly, also when it is curved.
 * They are exact to degree 1 on linear cells, and to degree 3 on quadratic ones. All is local. */
#ifndef MESH_CELL_RULE_H
#define MESH_CELL_RULE_H

#include "linalg/dense.h"
#include "mesh/cell.h"

enum { RULE_POINT_LIMIT = 27 };

typedef struct {
  int dimension, points; /* of the cell */
  int count;
  double weights[RULE_POINT_LIMIT];
  /* Of each shape function at each point of the rule: its value, then its three derivatives. */
  double shapes[RULE_POINT_LIMIT][CELL_POINT_LIMIT][4];
} cell_rule;

typedef struct {
  double places[RULE_POINT_LIMIT][3];
  double weights[RULE_POINT_LIMIT];
  double measure;
  bool is_collapsed; /* its Jacobian vanishes within round-off */
  bool is_tangled;   /* its Jacobian changes sign; which sign it has does not matter */
} mapped_rule;

static inline double space_dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The value and derivatives of one point's shape function at the reference point x. `shape` must
 * start as zeros. */
void shape_at(const cell_kind *kind, int point, const double x[3], double shape[4]);

/* (CELL_KINDS) */
const cell_rule *cell_rules(pool *out);

/* `points` is (rule->points, 1 to 3 axes). */
void cell_rule_map(const cell_rule *rule, matrix points, mapped_rule *mapped);

#endif
