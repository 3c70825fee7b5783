#include "harness.h"

#include "io/table_names.h"

#include <math.h>

void fuzz(pool *memory, source input) {
  table numbers = table_parse(memory, input, 0, ALL_ROWS);
  if (numbers.total < 1 || numbers.rows.rows != numbers.total || numbers.rows.cols < 1)
    abort();
  for (int64_t i = 0; i < numbers.total * numbers.rows.cols; i++)
    if (!isfinite(numbers.rows.data[i]))
      abort();
  table_parse(memory, input, numbers.rows.cols + input.length % 2, MY_ROWS);
  table_by_numbers(memory, numbers, numbers.rows.cols);
  table_by_names(memory, numbers, 2, (const char *[]){"k (m/s)", "y1"});
}
