#include "io/fletcher.h"

#include "base/vectorised.h"

#include <endian.h>
#include <string.h>

/* Each lane sums every 64th word; after 256 steps its second sum still fits 32 bits. */
enum { MODULUS = 65535, LANES = 64, STEPS = 256 };

/* HDF5 gives 0 for zeros alone, and 65535 for the other multiples of that. */
static uint64_t reduced(uint64_t sum) {
  return sum > 0 ? (sum - 1) % MODULUS + 1 : 0;
}

/* Adds `steps` LANES words, which `later` more follow. */
VECTORISED static void add_words(uint64_t sums[2], const uint8_t *data, int64_t steps,
                                 int64_t later) {
  uint32_t plain[LANES] = {0}, weighted[LANES] = {0};
  for (int64_t step = 0; step < steps; step++)
    for (int64_t lane = 0; lane < LANES; lane++) {
      uint16_t word = 0;
      memcpy(&word, data + 2 * (step * LANES + lane), sizeof word);
      plain[lane] += be16toh(word);
      weighted[lane] += plain[lane];
    }
  for (uint64_t lane = 0; lane < LANES; lane++) {
    sums[0] += plain[lane];
    sums[1] += (uint64_t)LANES * weighted[lane] - lane * plain[lane] +
               (uint64_t)(later % MODULUS) * plain[lane];
  }
}

void fletcher_add(double sums[2], const uint8_t *data, range piece, int64_t length) {
  uint64_t mine[2] = {0};
  for (int64_t done = 0; done < piece.count;) {
    int64_t at = piece.first + done, words_left = (length + 1) / 2 - at / 2;
    int64_t steps = at % 2 ? 0 : imin((piece.count - done) / 2 / LANES, STEPS);
    if (steps > 0) {
      add_words(mine, data + done, steps, words_left - steps * LANES);
    } else {
      uint64_t word = (uint64_t)data[done] << (at % 2 ? 0 : 8);
      mine[0] += word;
      mine[1] += word * (uint64_t)words_left;
    }
    mine[1] = reduced(mine[1]);
    done += imax(2 * steps * LANES, 1);
  }
  sums[0] += (double)reduced(mine[0]);
  sums[1] += (double)mine[1];
}

void fletcher_encode(const double sums[2], uint8_t checksum[FLETCHER_BYTES]) {
  uint32_t both =
      htole32((uint32_t)(reduced((uint64_t)sums[1]) << 16 | reduced((uint64_t)sums[0])));
  memcpy(checksum, &both, sizeof both);
}
