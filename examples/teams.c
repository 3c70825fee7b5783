/* A host program splits its processes into two teams. Each computes a log-normal field of its own
 * on a sub-communicator, and writes it to team-0.h5 or team-1.h5. */
#include <exptt/exptt.h>

#include <stdio.h>

static exptt_status write_field(exptt_context *context, const char *mean, const char *path) {
  const char *const keys[][2] = {{"mesh.cells", "8"}, {"field.modes", "4"}, {"field.mean", mean}};
  exptt_settings *settings = NULL;
  exptt_mesh *mesh = NULL;
  exptt_train *h = NULL, *u = NULL;

  exptt_status status = exptt_settings_create(context, &settings);
  for (size_t i = 0; i < sizeof keys / sizeof keys[0] && status == EXPTT_OK; i++)
    status = exptt_settings_set(settings, keys[i][0], keys[i][1]);
  if (status == EXPTT_OK)
    status = exptt_mesh_create(context, settings, &mesh, NULL);
  if (status == EXPTT_OK)
    status = exptt_field_create(mesh, settings, &h, NULL);
  if (status == EXPTT_OK)
    status = exptt_exp(h, settings, &u, NULL);
  if (status == EXPTT_OK)
    status = exptt_train_write(u, path, mesh, settings, NULL);
  if (status != EXPTT_OK)
    fprintf(stderr, "%s\n", exptt_context_message(context));

  exptt_train_destroy(&u);
  exptt_train_destroy(&h);
  exptt_mesh_destroy(&mesh);
  exptt_settings_destroy(&settings);
  return status;
}

int main(int argc, char **argv) {
  const char *const means[] = {"0", "-3"}, *const paths[] = {"team-0.h5", "team-1.h5"};
  int rank = 0;
  MPI_Comm team = MPI_COMM_NULL;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &team);

  exptt_context *context = NULL;
  exptt_status status = exptt_context_create(team, &context);
  if (status == EXPTT_OK)
    status = write_field(context, means[rank % 2], paths[rank % 2]);
  exptt_context_destroy(&context);

  MPI_Comm_free(&team);
  MPI_Finalize();
  return (int)status;
}
