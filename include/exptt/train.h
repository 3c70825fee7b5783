/* A tensor train: a function of M random variables y at each of J nodes,
 *
 *   f_j(y) = exp(log_scale[j]) spatial[j, :] prod_m (sum_k core_m[:, k, :] p_k(y_m)).
 *
 * The rows of `spatial` and `log_scale` are distributed as exptt_context_partition says, and every
 * process holds the cores. A scalar function has one node. Trains never change once made.
 *
 * The result of exptt_exp with solver.form = sum is a train too (docs/file-format.md). Evaluating,
 * describing, writing, checking and statistics take it as it is. Other functions form its cores,
 * which are diagonal and far larger, and fail if those would not fit.
 *
 * A train from exptt_fit or from a file may carry its variables' own laws (docs/fit.md). Then every
 * point that goes in or comes out is in the units of those laws, and y_m is its standard variable.
 * Whatever is computed from such a train has its laws. */
#ifndef EXPTT_TRAIN_H
#define EXPTT_TRAIN_H

#include <exptt/context.h>
#include <exptt/report.h>

typedef struct exptt_train exptt_train;

/* The orthonormal polynomials p_k, and the law of their variable. */
typedef enum {
  EXPTT_HERMITE = 0,  /* standard normal */
  EXPTT_LEGENDRE = 1, /* uniform on [-1, 1] */
  EXPTT_LAGUERRE = 2  /* unit exponential */
} exptt_basis;

typedef struct {
  int64_t left, size, right; /* the last core has right = 1 */
  exptt_basis basis;
  const double *data; /* (left, size, right) */
} exptt_core;

/* Collective. Copies its arguments. `spatial` is (count, cores[0].left) and `log_scale` is (count)
 * or null, for this process's `count` nodes. nodes = 0 makes a scalar function, which takes neither
 * and has cores[0].left = 1. */
EXPTT_API exptt_status exptt_train_create(exptt_context *context, int64_t modes,
                                          const exptt_core *cores, int64_t nodes,
                                          const double *spatial, const double *log_scale,
                                          exptt_train **result);

/* Local. */
EXPTT_API void exptt_train_destroy(exptt_train **t);

/* Local. M, and J, which is 1 for a scalar function. */
EXPTT_API int64_t exptt_train_modes(const exptt_train *t);
EXPTT_API int64_t exptt_train_nodes(const exptt_train *t);

/* Local. A view of one core, valid as long as the train. An affine field of many modes, or an
 * exponential from pivot nodes, forms the core at this call. The first refuses a rank above 1001.
 */
EXPTT_API exptt_status exptt_train_core(const exptt_train *t, int64_t mode, exptt_core *view);

/* Local. Views of this process's rows: (count, left rank of core 0) and (count). */
EXPTT_API const double *exptt_train_spatial(const exptt_train *t);
EXPTT_API const double *exptt_train_log_scale(const exptt_train *t);

/* Local. Adds form, nodes, modes, ranks, basis_sizes, bases and parameters to the report, and any
 * own laws as the text `laws`. */
EXPTT_API exptt_status exptt_train_describe(const exptt_train *t, exptt_report *report);

/* Collective. a + b, factor * a, and the pointwise product a b, all without rounding. The operands
 * need the same bases and laws, and the same nodes unless one is a scalar function. */
EXPTT_API exptt_status exptt_train_sum(const exptt_train *a, const exptt_train *b,
                                       exptt_train **result);
EXPTT_API exptt_status exptt_train_scale(const exptt_train *a, double factor, exptt_train **result);
EXPTT_API exptt_status exptt_train_product(const exptt_train *a, const exptt_train *b,
                                           exptt_train **result);

/* Collective. sum_j E[a_j b_j] = value * exp(log_scale). `log_scale` is 0 unless the sum is too
 * large or small for a double. */
EXPTT_API exptt_status exptt_train_dot(const exptt_train *a, const exptt_train *b, double *value,
                                       double *log_scale);

/* Collective. The same function, with orthonormal columns in `spatial` and in every core but the
 * last, each taken as a (left * size, right) matrix, and one log_scale for all nodes. */
EXPTT_API exptt_status exptt_train_orthogonalize(const exptt_train *a, exptt_train **result);

/* Collective. A train of lower ranks and degrees. Its L2 distance from `a` is at most `tolerance`,
 * both relative to the whole norm and as the root mean square of the nodes' relative errors. */
EXPTT_API exptt_status exptt_train_round(const exptt_train *a, double tolerance,
                                         exptt_train **result);

/* Local. `points` is (samples, M); `values` becomes (samples, count) for this process's nodes. */
EXPTT_API exptt_status exptt_train_evaluate(const exptt_train *t, int64_t samples,
                                            const double *points, double *values);

#endif
