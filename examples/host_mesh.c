/* A finite-element code hands its own distributed mesh and sensors to exptt, and uses no files. It
 * gets a log-normal coefficient back at its own points, makes data from one Darcy solve, and
 * recovers that solve's variables y from the data. The exit code says whether the checks passed. */
#include <exptt/exptt.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 8, POINTS = (SIDE + 1) * (SIDE + 1), CELLS = SIDE * SIDE, MODES = 2 };

static exptt_context *context;

/* A host may end on an error. The library itself never does. */
static void require(bool holds, const char *message) {
  if (holds)
    return;
  fprintf(stderr, "%s\n", message);
  MPI_Abort(MPI_COMM_WORLD, 1);
  exit(1);
}

static void check(exptt_status status) {
  require(status == EXPTT_OK, exptt_context_message(context));
}

/* The host's data: columns of squares in [0, 1]^2, with a sensor in some of them. Neighbouring
 * processes both have the points between their columns, and indices count from 1. */
typedef struct {
  int64_t points, cells, sensors, first_sensor;
  int64_t indices[POINTS], corners[CELLS][4];
  double coordinates[POINTS][2], positions[CELLS][2], data[CELLS];
  exptt_cell_type types[CELLS];
} host;

static int64_t point_index(int x, int y) {
  return 1 + x + y * (SIDE + 1);
}

static void build_host(host *mine, int first, int end) {
  for (int x = first; x <= end; x++)
    for (int y = 0; y <= SIDE; y++) {
      mine->indices[mine->points] = point_index(x, y);
      mine->coordinates[mine->points][0] = (double)x / SIDE;
      mine->coordinates[mine->points++][1] = (double)y / SIDE;
    }
  for (int x = first; x < end; x++)
    for (int y = 0; y < SIDE; y++) {
      for (int i = 0; i < 4; i++) /* anticlockwise */
        mine->corners[mine->cells][i] = point_index(x + (i == 1 || i == 2), y + (i >= 2));
      mine->types[mine->cells++] = EXPTT_QUADRILATERAL;
      if (x % 2 == 0 && y % 2 == 0) {
        mine->positions[mine->sensors][0] = (x + 0.7) / SIDE;
        mine->positions[mine->sensors++][1] = (y + 0.7) / SIDE;
      }
    }
  MPI_Scan(&mine->sensors, &mine->first_sensor, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
  mine->first_sensor -= mine->sensors;
}

/* The library spreads the nodes in its own way, and `nodes` leads from there to the host's points.
 * The mean of kappa = exp(h) there must be exp(Var h / 2). */
static void check_coefficient(const host *mine, const int64_t *nodes, const exptt_mesh *mesh,
                              const exptt_train *h) {
  double held[2 * POINTS], places[POINTS][2], variance[POINTS], mean[POINTS];
  int64_t total = exptt_mesh_nodes(mesh);
  check(exptt_mesh_coordinates(mesh, held));
  check(exptt_context_fetch_rows(context, total, exptt_mesh_axes(mesh), held, mine->points, nodes,
                                 (double *)places));
  check(exptt_train_moments(h, NULL, held, NULL, NULL));
  check(exptt_context_fetch_rows(context, total, 1, held, mine->points, nodes, variance));

  exptt_train *kappa = NULL;
  check(exptt_exp(h, NULL, &kappa, NULL));
  check(exptt_train_moments(kappa, held, NULL, NULL, NULL));
  check(exptt_context_fetch_rows(context, total, 1, held, mine->points, nodes, mean));
  exptt_train_destroy(&kappa);
  for (int64_t j = 0; j < mine->points; j++) {
    require(places[j][0] == mine->coordinates[j][0] && places[j][1] == mine->coordinates[j][1],
            "a node is in the wrong place");
    require(fabs(mean[j] / exp(variance[j] / 2) - 1) < 1e-5, "the mean of kappa is wrong");
  }
}

/* Fills the host's data from one solve at a random y, which becomes `truth`. */
static void make_data(host *mine, const exptt_sensors *sensors, const exptt_mesh *mesh,
                      const exptt_train *h, double *truth) {
  exptt_settings *settings = NULL;
  exptt_samples *samples = NULL;
  check(exptt_settings_create(context, &settings));
  check(exptt_settings_set(settings, "darcy.samples", "1"));
  check(exptt_settings_set(settings, "solver.seed", "7"));
  check(exptt_darcy_sample_at(mesh, h, sensors, settings, &samples));
  for (int m = 0; m < MODES; m++)
    truth[m] = exptt_samples_points(samples, NULL, NULL)[m];

  /* The nodes of these samples are the sensors. */
  int64_t total = 0, numbers[CELLS];
  for (int64_t i = 0; i < mine->sensors; i++)
    numbers[i] = mine->first_sensor + i;
  const double *held = exptt_samples_values(samples, &total);
  check(exptt_context_fetch_rows(context, total, 1, held, mine->sensors, numbers, mine->data));
  exptt_samples_destroy(&samples);
  exptt_settings_destroy(&settings);
}

static void check_posterior(const exptt_report *report, const double *truth, bool prints) {
  const double *mean = exptt_report_array(report, "mean", NULL);
  const double *covariance = exptt_report_array(report, "covariance", NULL);
  for (int64_t m = 0; m < MODES; m++) {
    double deviation = sqrt(covariance[m * (MODES + 1)]);
    if (prints)
      printf("y%d = %.3f +- %.3f; the truth is %.3f\n", (int)m + 1, mean[m], deviation, truth[m]);
    require(deviation < 0.2 && fabs(mean[m] - truth[m]) < deviation,
            "the posterior misses the truth");
  }
}

int main(int argc, char **argv) {
  const char *const keys[][2] = {{"field.modes", "2"},
                                 {"darcy.samples", "400"},
                                 {"fit.tol", "1e-3"},
                                 {"likelihood.relative_sigma", "0.01"}};
  int rank = 0, size = 1;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  static host mine;
  build_host(&mine, rank * SIDE / size, (rank + 1) * SIDE / size);

  exptt_settings *settings = NULL;
  exptt_report *report = NULL;
  check(exptt_context_create(MPI_COMM_WORLD, &context));
  check(exptt_report_create(context, &report));
  check(exptt_settings_create(context, &settings));
  for (size_t i = 0; i < sizeof keys / sizeof keys[0]; i++)
    check(exptt_settings_set(settings, keys[i][0], keys[i][1]));

  exptt_mesh_part part = {.points = mine.points,
                          .axes = 2,
                          .indices = mine.indices,
                          .coordinates = (const double *)mine.coordinates,
                          .cells = mine.cells,
                          .types = mine.types,
                          .cell_points = (const int64_t *)mine.corners};
  int64_t nodes[POINTS];
  exptt_mesh *mesh = NULL;
  exptt_train *h = NULL;
  check(exptt_mesh_from_parts(context, &part, settings, nodes, &mesh, NULL));
  check(exptt_field_create(mesh, settings, &h, NULL));
  check_coefficient(&mine, nodes, mesh, h);

  exptt_sensors sensors = {.count = mine.sensors,
                           .axes = 2,
                           .positions = (const double *)mine.positions,
                           .data = mine.data};
  double truth[MODES];
  exptt_posterior *posterior = NULL;
  make_data(&mine, &sensors, mesh, h, truth);
  check(exptt_invert(context, mesh, h, &sensors, settings, &posterior, report));
  check_posterior(report, truth, rank == 0);

  exptt_posterior_destroy(&posterior);
  exptt_train_destroy(&h);
  exptt_mesh_destroy(&mesh);
  exptt_settings_destroy(&settings);
  exptt_report_destroy(&report);
  exptt_context_destroy(&context);
  if (rank == 0)
    puts("all checks passed");
  MPI_Finalize();
  return 0;
}
