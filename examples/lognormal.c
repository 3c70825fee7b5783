/* Computes exp(0.5 y_1 + 0.2 y_2) from its cores, and prints its value at y = (1, -1).
 * This file is also valid C++. */
#include <exptt/exptt.h>

#include <stdio.h>

int main(int argc, char **argv) {
  /* (left, size, right), in the polynomials 1 and y:  h = [1, 0.5 y_1] [0.2 y_2, 1]^T */
  const double first[1][2][2] = {{{1, 0}, {0, 0.5}}};
  const double second[2][2][1] = {{{0}, {0.2}}, {{1}, {0}}};
  const exptt_core cores[] = {{1, 2, 2, EXPTT_HERMITE, &first[0][0][0]},
                              {2, 2, 1, EXPTT_HERMITE, &second[0][0][0]}};
  const double point[] = {1, -1};

  MPI_Init(&argc, &argv);
  exptt_context *context = NULL;
  if (exptt_context_create(MPI_COMM_WORLD, &context) != EXPTT_OK)
    MPI_Abort(MPI_COMM_WORLD, 1);

  exptt_train *h = NULL, *u = NULL;
  double value = 0;
  exptt_status status = exptt_train_create(context, 2, cores, 0, NULL, NULL, &h);
  if (status == EXPTT_OK)
    status = exptt_exp(h, NULL, &u, NULL);
  if (status == EXPTT_OK)
    status = exptt_train_evaluate(u, 1, point, &value);

  /* A scalar function has one node, which one process holds. */
  int64_t node = 0, count = 0;
  exptt_context_partition(context, 1, &node, &count);
  if (count > 0 && status == EXPTT_OK)
    printf("%.9f\n", value);
  else if (count > 0)
    fprintf(stderr, "%s\n", exptt_context_message(context));

  exptt_train_destroy(&u);
  exptt_train_destroy(&h);
  exptt_context_destroy(&context);
  MPI_Finalize();
  return (int)status;
}
