#include "linalg/multigrid.h"

#include "base/call.h"

#ifdef EXPTT_HAVE_HYPRE

#include "base/machine.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <limits.h>

/* About the most that a hierarchy takes, on meshes of 2 and 3 dimensions. */
static const double ROW_BYTES = 250, ENTRY_BYTES = 60;
/* Good problems take 15 to 30. */
enum { STEP_LIMIT = 500 };
/* The first level coarsens aggressively, with two-stage extended interpolation of at most 4 entries
 * in a row. That takes a tenth more cycles than hypre's default, which are a third cheaper. */
enum { AGGRESSIVE_LEVELS = 1, TWO_STAGE_EXTENDED = 5, INTERPOLATION_ENTRIES = 4 };

struct multigrid {
  exptt_context *context;
  HYPRE_Int count;
  HYPRE_IJMatrix matrix;
  HYPRE_IJVector vectors[2]; /* b and x */
  HYPRE_ParCSRMatrix a;      /* views of the three */
  HYPRE_ParVector b, x;
  HYPRE_Solver cycle, gradients;
};

/* HYPRE_Finalize is never called, since the host may use hypre too. */
static void release(void *block) {
  multigrid *m = block;
  if (m->gradients)
    HYPRE_ParCSRPCGDestroy(m->gradients);
  if (m->cycle)
    HYPRE_BoomerAMGDestroy(m->cycle);
  for (int i = 0; i < 2; i++)
    if (m->vectors[i])
      HYPRE_IJVectorDestroy(m->vectors[i]);
  if (m->matrix)
    HYPRE_IJMatrixDestroy(m->matrix);
}

/* hypre's error flag is global, and stays set. */
static void check(const multigrid *m) {
  HYPRE_Int code = HYPRE_GetError();
  HYPRE_ClearAllErrors();
  if (code)
    fail(m->context, EXPTT_FAILURE, "hypre failed with code %d", (int)code);
}

/* hypre ends the process when it runs out of memory. */
static void require_room(exptt_context *context, const sparse_rows *a) {
  int64_t entries = a->starts[a->rows.count];
  double bytes = ROW_BYTES * (double)a->rows.count + ENTRY_BYTES * (double)entries;
  if (sizeof(HYPRE_BigInt) < sizeof(int64_t) && a->total > INT_MAX)
    fail(context, EXPTT_FAILURE, "the matrix has too many rows for a hypre with 32-bit indices");
  if (entries > INT_MAX / 2)
    fail(context, EXPTT_FAILURE, "the matrix is too large for hypre; use more processes");
  if (bytes > memory_to_spare(context->machine_processes))
    fail(context, EXPTT_FAILURE, "out of memory: process %d needs %.3g MB for multigrid",
         context->rank, bytes / 1e6);
}

static void copy_matrix(pool *parent, multigrid *m, const sparse_rows *a) {
  pool *scratch = pool_new(parent);
  HYPRE_BigInt first = (HYPRE_BigInt)a->rows.first, last = first + m->count - 1;
  HYPRE_BigInt *rows = NEW(scratch, HYPRE_BigInt, m->count);
  HYPRE_BigInt *cols = NEW(scratch, HYPRE_BigInt, a->starts[m->count]);
  HYPRE_Int *sizes = NEW(scratch, HYPRE_Int, m->count), *own = NEW(scratch, HYPRE_Int, m->count);
  HYPRE_Int *foreign = NEW(scratch, HYPRE_Int, m->count);
  for (HYPRE_Int i = 0; i < m->count; i++) {
    rows[i] = first + i;
    for (int64_t e = a->starts[i]; e < a->starts[i + 1]; e++) {
      cols[e] = (HYPRE_BigInt)a->cols[e];
      (cols[e] >= first && cols[e] <= last ? own : foreign)[i]++;
      sizes[i]++;
    }
  }
  call_agree(m->context);
  HYPRE_IJMatrixCreate(m->context->comm, first, last, first, last, &m->matrix);
  HYPRE_IJMatrixSetObjectType(m->matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixSetDiagOffdSizes(m->matrix, own, foreign);
  HYPRE_IJMatrixInitialize(m->matrix);
  HYPRE_IJMatrixSetValues(m->matrix, m->count, sizes, rows, cols, a->values);
  HYPRE_IJMatrixAssemble(m->matrix);
  HYPRE_IJMatrixGetObject(m->matrix, (void **)&m->a);
  for (int i = 0; i < 2; i++) {
    HYPRE_IJVectorCreate(m->context->comm, first, last, &m->vectors[i]);
    HYPRE_IJVectorSetObjectType(m->vectors[i], HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(m->vectors[i]);
    HYPRE_IJVectorAssemble(m->vectors[i]);
    HYPRE_IJVectorGetObject(m->vectors[i], (void **)(i == 0 ? &m->b : &m->x));
  }
  pool_free(scratch);
}

bool multigrid_is_available(void) {
  return true;
}

multigrid *multigrid_new(pool *out, const sparse_rows *a) {
  require_room(pool_context(out), a);
  multigrid *m = pool_guard(out, sizeof *m, release);
  *m = (multigrid){pool_context(out), .count = (HYPRE_Int)a->rows.count};
  HYPRE_Init();
  HYPRE_ClearAllErrors();
  copy_matrix(out, m, a);
  HYPRE_BoomerAMGCreate(&m->cycle);
  HYPRE_BoomerAMGSetMaxIter(m->cycle, 1);
  HYPRE_BoomerAMGSetTol(m->cycle, 0);
  HYPRE_BoomerAMGSetKeepTranspose(m->cycle, 1);
  HYPRE_BoomerAMGSetAggNumLevels(m->cycle, AGGRESSIVE_LEVELS);
  HYPRE_BoomerAMGSetAggInterpType(m->cycle, TWO_STAGE_EXTENDED);
  HYPRE_BoomerAMGSetAggPMaxElmts(m->cycle, INTERPOLATION_ENTRIES);
  HYPRE_BoomerAMGSetup(m->cycle, m->a, m->b, m->x);
  check(m);
  return m;
}

/* Without indices, hypre takes a process's entries in order. */
static void set_right_side(multigrid *m, const double *b) {
  call_agree(m->context);
  HYPRE_IJVectorSetValues(m->vectors[0], m->count, NULL, b);
  HYPRE_ParVectorSetConstantValues(m->x, 0);
}

void multigrid_cycle(multigrid *m, double *b) {
  set_right_side(m, b);
  HYPRE_BoomerAMGSolve(m->cycle, m->a, m->b, m->x);
  HYPRE_IJVectorGetValues(m->vectors[1], m->count, NULL, b);
  check(m);
}

static HYPRE_Int keep_hierarchy(HYPRE_Solver cycle, HYPRE_ParCSRMatrix a, HYPRE_ParVector b,
                                HYPRE_ParVector x) {
  (void)cycle, (void)a, (void)b, (void)x;
  return 0;
}

bool multigrid_solve(multigrid *m, double reduction, double *b) {
  set_right_side(m, b);
  if (!m->gradients) {
    HYPRE_ParCSRPCGCreate(m->context->comm, &m->gradients);
    HYPRE_ParCSRPCGSetMaxIter(m->gradients, STEP_LIMIT);
    HYPRE_ParCSRPCGSetPrecond(m->gradients, HYPRE_BoomerAMGSolve, keep_hierarchy, m->cycle);
    HYPRE_ParCSRPCGSetup(m->gradients, m->a, m->b, m->x);
  }
  HYPRE_ParCSRPCGSetTol(m->gradients, reduction);
  HYPRE_Int failed = HYPRE_ParCSRPCGSolve(m->gradients, m->a, m->b, m->x);
  HYPRE_ClearAllErrors();
  HYPRE_IJVectorGetValues(m->vectors[1], m->count, NULL, b);
  double failures = failed != 0;
  call_agree_and_sum(m->context, &failures, 1);
  return failures == 0;
}

#else

bool multigrid_is_available(void) {
  return false;
}

multigrid *multigrid_new(pool *out, const sparse_rows *a) {
  (void)a;
  refuse(pool_context(out), "darcy.solver = multigrid needs hypre, which this build of exptt "
                            "lacks; install it and build again, or use cholesky");
}

/* Nothing can call these two without a hierarchy. */
void multigrid_cycle(multigrid *m, double *b) {
  (void)m, (void)b;
}

bool multigrid_solve(multigrid *m, double reduction, double *b) {
  (void)m, (void)reduction, (void)b;
  return false;
}

#endif
