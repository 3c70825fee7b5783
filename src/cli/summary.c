#include "summary.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { LABEL_WIDTH = 17, LIST_LIMIT = 24, LINE_WIDTH = 80 };

void show_line(const char *label, const char *format, ...) {
  printf("%-*s ", LABEL_WIDTH, label);
  va_list arguments;
  va_start(arguments, format);
  vprintf(format, arguments);
  va_end(arguments);
  printf("\n");
}

void show_entry(const job *work, const char *label, const char *key) {
  int64_t count = 0;
  const double *list = exptt_report_array(work->report, key, &count);
  const char *text = exptt_report_text(work->report, key);
  double number = exptt_report_number(work->report, key);
  if (text)
    show_line(label, "%s", text);
  if (!isnan(number))
    show_line(label, "%.12g", number);
  if (!list)
    return;
  int column = printf("%-*s", LABEL_WIDTH, label);
  for (int64_t i = 0; i < count && i <= LIST_LIMIT; i++) {
    if (column + snprintf(NULL, 0, " %.5g", list[i]) > LINE_WIDTH)
      column = printf("\n%*s", LABEL_WIDTH, "") - 1;
    column += i < LIST_LIMIT ? printf(" %.5g", list[i]) : printf(" ...");
  }
  printf("\n");
}

static double number_at(const job *work, const char *prefix, const char *name) {
  char key[64];
  snprintf(key, sizeof key, "%s%s", prefix, name);
  return exptt_report_number(work->report, key);
}

void show_mesh(const job *work) {
  double cells = number_at(work, "mesh.", "cells");
  const char *element = exptt_report_text(work->report, "mesh.element");
  if (!isnan(cells))
    show_line("mesh", "%.0f points, %.0f cells%s%s", number_at(work, "mesh.", "points"), cells,
              element ? ", " : "", element ? element : "");
  show_entry(work, "measure", "mesh.measure");
}

void show_shape(const job *work) {
  show_entry(work, "nodes", "nodes");
  show_entry(work, "modes", "modes");
  show_entry(work, "laws", "laws");
  const char *form = exptt_report_text(work->report, "form");
  if (form && strcmp(form, "sum") == 0) {
    show_line("form", "a sum of %.0f products", *exptt_report_array(work->report, "ranks", NULL));
    return;
  }
  show_entry(work, "ranks", "ranks");
  show_entry(work, "basis sizes", "basis_sizes");
}

void show_errors(const job *work, const char *prefix) {
  static const char *const errors[][2] = {
      {"residual", "residual"}, {"error bound", "error_bound"}, {"sampled error", "sampled_error"}};
  char key[64];
  snprintf(key, sizeof key, "%smethod", prefix);
  show_entry(work, "method", key);
  for (size_t i = 0; i < sizeof errors / sizeof errors[0]; i++) {
    double error = number_at(work, prefix, errors[i][1]);
    if (!isnan(error))
      show_line(errors[i][0], "%.2e", error);
    else if (!isnan(number_at(work, prefix, "residual")))
      show_line(errors[i][0], "none");
  }
  double total = number_at(work, prefix, "total_error_bound");
  if (!isnan(total) && total != number_at(work, prefix, "error_bound"))
    show_line("with the factor", "%.2e", total);
  double negative = number_at(work, prefix, "negative_share");
  if (!isnan(negative))
    show_line("pointwise error", "%.2e; %.3g%% of the realisations are not positive",
              number_at(work, prefix, "pointwise_error"), 100 * negative);
  double converged = number_at(work, "", "converged");
  if (!isnan(converged))
    show_line("tolerance", "%s", converged != 0 ? "met" : "NOT met");
}

void show_outflows(const job *work) {
  const char *name = NULL;
  for (int64_t k = 0; (name = exptt_report_name(work->report, "outlets", k)); k++) {
    static const char *const keys[] = {"mean", "mean_error", "variance", "variance_error"};
    double figures[4];
    for (int i = 0; i < 4; i++) {
      char key[1024];
      snprintf(key, sizeof key, "outflow.%s.%s", name, keys[i]);
      figures[i] = exptt_report_number(work->report, key);
    }
    char error[32] = "";
    if (figures[3] > 0)
      snprintf(error, sizeof error, " +- %.1g", sqrt(figures[2] + figures[3]) - sqrt(figures[2]));
    if (!isnan(figures[0]))
      show_line("outflow", "%s: mean %.6g +- %.2g, standard deviation %.4g%s", name, figures[0],
                figures[1], sqrt(figures[2]), error);
  }
}

void show_field(const job *work) {
  show_entry(work, "KL eigenvalues", "kl_eigenvalues");
  double share = exptt_report_number(work->report, "field.share");
  if (share > 0)
    show_line("KL truncation", "error %.2e, with %.6g%% of the variance",
              exptt_report_number(work->report, "field.truncation_error"), 100 * share);
  double lost = exptt_report_number(work->report, "field.worst_lost_share");
  if (lost >= 0)
    show_line("worst node", "loses %.3g%% of the unconditioned variance", 100 * lost);
  show_entry(work, "zones' shares", "field.zone_shares");
  show_entry(work, "measurements", "field.measurements");
}

void show_output(const job *work) {
  const char *file = exptt_settings_get(work->settings, "output.file");
  show_line("output", "%s", file ? file : "none; name one with -o");
}

void summarise_result(const job *work) {
  show_mesh(work);
  show_shape(work);
  show_errors(work, "");
  if (work->result)
    show_output(work);
  double solve = number_at(work, "seconds.", "solve"), total = number_at(work, "seconds.", "total");
  if (isnan(solve))
    show_line("seconds", "%.2f", total);
  else
    show_line("seconds", "%.2f, of which %.2f to compute", total, solve);
}
