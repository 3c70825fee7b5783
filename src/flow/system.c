#include "flow/system.h"

#include "base/comm.h"
#include "linalg/multigrid.h"
#include "linalg/sparse.h"

/* Of the residual in an exact solve by multigrid. */
static const double REDUCTION = 1e-11;

struct flow_system {
  const network *net;
  pool *memory, *hierarchy;
  bool is_gathered; /* the factor needs the rows of other processes */
  bool suits_lanes;
  int64_t *points;  /* (rows): the own point of each */
  int64_t *numbers; /* (points): the row among all, or -1 */
  sparse_rows a;    /* for Cholesky, only the upper triangle */
  int64_t *cursor;  /* (rows) */
  sparse_system *factor;
  multigrid *cycle;
  matrix columns; /* (LANES, rows), for multigrid */
  lanes *sides;   /* (rows), for Cholesky */
};

static void number_rows(flow_system *s, const bool *is_free) {
  exptt_context *context = pool_context(s->memory);
  const mesh_piece *piece = s->net->piece;
  range *rows = &s->a.rows;
  s->points = NEW(s->memory, int64_t, piece->owned);
  for (int64_t j = 0; j < piece->owned; j++)
    if (is_free[j])
      s->points[rows->count++] = j;
  rows->first = piece->is_whole ? 0 : comm_count_before(context, rows->count);
  s->a.total = piece->is_whole ? rows->count : comm_count(context, rows->count);
  pool *scratch = pool_new(s->memory);
  matrix numbers = matrix_filled(scratch, s->net->points, 1, -1);
  for (int64_t i = 0; i < rows->count; i++)
    numbers.data[s->points[i]] = (double)(rows->first + i);
  piece_update_ghosts(piece, numbers);
  s->numbers = NEW(s->memory, int64_t, numbers.rows);
  for (int64_t j = 0; j < numbers.rows; j++)
    s->numbers[j] = (int64_t)numbers.data[j];
  pool_free(scratch);
}

/* Leaves the end of each row in `cursor`. Without conductances, it stores nothing. */
static void list_entries(flow_system *s, bool upper, const lanes *conductances, int lane) {
  sparse_rows a = s->a;
  for (int64_t i = 0; i < a.rows.count; i++) {
    s->cursor[i] = a.starts[i] + 1;
    if (conductances) {
      a.cols[a.starts[i]] = a.rows.first + i;
      a.values[a.starts[i]] = 0;
    }
  }
  for (int64_t e = 0; e < s->net->edge_count; e++) {
    int64_t ends[] = {s->numbers[s->net->edges[e].from], s->numbers[s->net->edges[e].to]};
    for (int end = 0; end < 2; end++) {
      int64_t i = ends[end] - a.rows.first, col = ends[1 - end];
      if (i < 0 || i >= a.rows.count)
        continue;
      bool is_entry = col >= (upper ? ends[end] : 0);
      if (conductances)
        a.values[a.starts[i]] += conductances[e][lane];
      if (conductances && is_entry) {
        a.cols[s->cursor[i]] = col;
        a.values[s->cursor[i]] = -conductances[e][lane];
      }
      s->cursor[i] += is_entry;
    }
  }
}

flow_system *system_new(pool *out, const network *net, const bool *is_free, bool by_multigrid) {
  flow_system *s = NEW(out, flow_system, 1);
  *s = (flow_system){net, out, pool_new(out),
                     .is_gathered = !net->piece->is_whole && pool_context(out)->size > 1};
  number_rows(s, is_free);
  int64_t rows = s->a.rows.count;
  s->a.starts = NEW(out, int64_t, rows + 1);
  s->cursor = NEW(out, int64_t, rows);
  list_entries(s, !by_multigrid, NULL, 0);
  for (int64_t i = 0; i < rows; i++)
    s->a.starts[i + 1] = s->a.starts[i] + s->cursor[i];
  if (by_multigrid)
    s->columns = matrix_unset(out, LANES, rows);
  else
    s->sides = NEW(out, lanes, rows);
  return s;
}

/* All rows, of which this process has `mine`. */
static matrix gathered(pool *out, const flow_system *s, matrix mine) {
  return s->is_gathered ? comm_gather_rows(out, mine) : mine;
}

static void analyse(pool *scratch, flow_system *s) {
  matrix places = matrix_unset(scratch, s->a.starts[s->a.rows.count], 2);
  for (int64_t i = 0; i < s->a.rows.count; i++)
    for (int64_t e = s->a.starts[i]; e < s->a.starts[i + 1]; e++) {
      AT(places, e, 0) = (double)(s->a.rows.first + i);
      AT(places, e, 1) = (double)s->a.cols[e];
    }
  places = gathered(scratch, s, places);
  int64_t *rows = NEW(scratch, int64_t, places.rows), *cols = NEW(scratch, int64_t, places.rows);
  for (int64_t e = 0; e < places.rows; e++) {
    rows[e] = (int64_t)AT(places, e, 0);
    cols[e] = (int64_t)AT(places, e, 1);
  }
  s->factor = sparse_new(s->memory, s->a.total, places.rows, rows, cols);
}

static bool holds_everywhere(const flow_system *s, bool holds) {
  double failures = !holds;
  piece_sum(s->net->piece, &failures, 1);
  return failures == 0;
}

bool system_prepare(flow_system *s, const lanes *conductances, int lane) {
  pool_clear(s->hierarchy);
  pool *scratch = pool_new(s->memory);
  matrix values = matrix_unset(scratch, s->a.starts[s->a.rows.count], 1);
  s->a.values = values.data;
  s->a.cols = pool_allocate(scratch, values.rows, sizeof(int64_t));
  list_entries(s, s->sides, conductances, lane);
  bool is_sound = matrix_is_finite(matrix_reshape(values, 1, values.rows));
  for (int64_t i = 0; i < s->a.rows.count; i++)
    is_sound &= values.data[s->a.starts[i]] > 0;
  is_sound = holds_everywhere(s, is_sound);
  if (is_sound && s->sides) {
    if (!s->factor)
      analyse(scratch, s);
    is_sound = holds_everywhere(s, sparse_factorise(s->factor, gathered(scratch, s, values).data));
    s->suits_lanes = is_sound && sparse_suits_lanes(s->factor);
  } else if (is_sound) {
    s->cycle = multigrid_new(s->hierarchy, &s->a);
  }
  pool_free(scratch);
  return is_sound;
}

VECTORISED static void precondition_by_factor(pool *scratch, flow_system *s, const lanes *scales,
                                              const lanes *residual, const lanes *mask,
                                              lanes *result) {
  int64_t rows = s->a.rows.count;
  for (int64_t i = 0; i < rows; i++)
    s->sides[i] = scales[s->points[i]] * residual[s->points[i]];
  lanes *all = (lanes *)gathered(scratch, s, lanes_matrix(s->sides, rows)).data;
  sparse_solve_lanes(s->factor, all);
  for (int64_t i = 0; i < rows; i++)
    result[s->points[i]] = *mask * scales[s->points[i]] * all[s->a.rows.first + i];
}

static void precondition_by_cycles(flow_system *s, const lanes *scales, const lanes *residual,
                                   const bool *wanted, lanes *result) {
  for (int64_t i = 0; i < s->columns.cols; i++)
    for (int l = 0; l < LANES; l++)
      AT(s->columns, l, i) = wanted[l] ? scales[s->points[i]][l] * residual[s->points[i]][l] : 0;
  for (int l = 0; l < LANES; l++)
    if (wanted[l])
      multigrid_cycle(s->cycle, matrix_row(s->columns, l));
  for (int64_t i = 0; i < s->columns.cols; i++)
    for (int l = 0; l < LANES; l++)
      result[s->points[i]][l] = scales[s->points[i]][l] * AT(s->columns, l, i);
}

void system_precondition(flow_system *s, const lanes *scales, const lanes *residual,
                         const bool *wanted, lanes *result) {
  pool *scratch = pool_new(s->memory);
  lanes mask = {0};
  for (int l = 0; l < LANES; l++)
    mask[l] = wanted[l];
  for (int64_t j = 0; j < s->net->piece->owned; j++)
    if (s->numbers[j] < 0)
      result[j] = (lanes){0};
  if (s->sides)
    precondition_by_factor(scratch, s, scales, residual, &mask, result);
  else
    precondition_by_cycles(s, scales, residual, wanted, result);
  pool_free(scratch);
}

static bool solve_one(flow_system *s, const lanes *residual, int lane, lanes *heads) {
  pool *scratch = pool_new(s->memory);
  matrix side = matrix_unset(scratch, s->a.rows.count, 1);
  for (int64_t i = 0; i < side.rows; i++)
    side.data[i] = residual[s->points[i]][lane];
  bool solved = true;
  if (s->sides) {
    double *all = gathered(scratch, s, side).data;
    sparse_solve(s->factor, all);
    side.data = all + s->a.rows.first;
  } else {
    solved = multigrid_solve(s->cycle, REDUCTION, side.data);
  }
  for (int64_t i = 0; i < side.rows; i++)
    heads[s->points[i]][lane] = side.data[i];
  solved = holds_everywhere(s, solved && matrix_is_finite(matrix_reshape(side, 1, side.rows)));
  pool_free(scratch);
  return solved;
}

static int solve_together(flow_system *s, const lanes *conductances, const lanes *residual,
                          const bool *wanted, lanes *heads) {
  pool *scratch = pool_new(s->memory);
  int64_t rows = s->a.rows.count, entries = s->a.starts[rows];
  matrix values = matrix_unset(scratch, LANES, entries);
  s->a.cols = pool_allocate(scratch, entries, sizeof(int64_t));
  for (int l = 0; l < LANES; l++) {
    s->a.values = matrix_row(values, l);
    list_entries(s, true, conductances, l);
  }
  for (int64_t i = 0; i < rows; i++)
    s->sides[i] = residual[s->points[i]];
  values = gathered(scratch, s, matrix_transposed(scratch, values));
  lanes *all = (lanes *)gathered(scratch, s, lanes_matrix(s->sides, rows)).data, zeros = {0};
  sparse_solve_each(s->factor, (const lanes *)values.data, all);
  all += s->a.rows.first;
  for (int64_t i = 0; i < rows; i++) {
    zeros += 0 * all[i];
    for (int l = 0; l < LANES; l++)
      heads[s->points[i]][l] = wanted[l] ? all[i][l] : 0;
  }
  pool_free(scratch);
  piece_sum(s->net->piece, (double *)&zeros, LANES);
  for (int l = 0; l < LANES; l++)
    if (wanted[l] && zeros[l] != 0)
      return l;
  return -1;
}

int system_solve(flow_system *s, const lanes *conductances, const lanes *residual,
                 const bool *wanted, lanes *heads) {
  int count = 0;
  for (int l = 0; l < LANES; l++)
    count += wanted[l];
  if (s->suits_lanes && count > 1)
    return solve_together(s, conductances, residual, wanted, heads);
  for (int l = 0; l < LANES; l++)
    if (wanted[l] && !(system_prepare(s, conductances, l) && solve_one(s, residual, l, heads)))
      return l;
  pool_clear(s->hierarchy);
  return -1;
}
