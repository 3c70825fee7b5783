#include "base/signature.h"

#include "base/comm.h"
#include "base/random.h"

#include <math.h>

matrix signature_of(pool *out, matrix mine) {
  matrix signature = matrix_zeros(out, 1, 2);
  for (int64_t j = 0, first = comm_count_before(pool_context(out), mine.rows); j < mine.rows; j++) {
    random_stream stream = random_open(0, "signature", first + j);
    for (int64_t k = 0; k < mine.cols; k++) {
      double value = isnan(AT(mine, j, k)) ? 0 : AT(mine, j, k);
      signature.data[0] += (2 * random_uniform(&stream) - 1) * value;
      signature.data[1] += value * value;
    }
  }
  comm_sum_matrix(pool_context(out), signature);
  signature.data[1] = sqrt(signature.data[1]);
  return signature;
}

bool signatures_match(matrix signatures, const double *stored, int64_t count, double share) {
  bool same = count == 2 * signatures.rows;
  for (int64_t i = 0; same && i < count; i++)
    same = fabs(stored[i] - AT(signatures, i / 2, i % 2)) <= share * AT(signatures, i / 2, 1);
  return same;
}
