#include "io/xml_numbers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char BLANKS[] = " \t\r\n";

double *numbers_of_text(pool *out, const xml_element *element, int64_t count) {
  double *numbers = NEW(out, double, imin(count, element->text_length));
  const char *rest = element->text + strspn(element->text, BLANKS);
  int64_t found = 0;
  for (char *end = NULL; *rest; rest = end + strspn(end, BLANKS), found++) {
    double number = strtod(rest, &end);
    if (end == rest || !strchr(BLANKS, *end))
      xml_refuse(element, "entry %" PRId64 " is '%.*s', which is no number", found,
                 (int)imin((int64_t)strcspn(rest, BLANKS), 40), rest);
    if (found < count)
      numbers[found] = number;
  }
  if (found != count)
    xml_refuse(element, "expected %" PRId64 " numbers, found %" PRId64, count, found);
  return numbers;
}

bool number_type_exists(number_type type) {
  bool is_whole = type.family == 'I' || type.family == 'U';
  return ((type.bytes == 4 || type.bytes == 8) && (is_whole || type.family == 'F')) ||
         ((type.bytes == 1 || type.bytes == 2) && is_whole);
}

static double number_of_bytes(const unsigned char *bytes, number_type type) {
  uint64_t bits = 0;
  unsigned char top = bytes[type.is_big_endian ? 0 : type.bytes - 1];
  bits = type.family == 'I' && top >= 128 ? ~bits : bits;
  for (int i = 0; i < type.bytes; i++)
    bits = bits << 8 | bytes[type.is_big_endian ? i : type.bytes - 1 - i];
  union {
    uint64_t bits;
    int64_t whole;
    double real;
  } wide = {bits};
  union {
    uint32_t bits;
    float real;
  } narrow = {(uint32_t)bits};
  return type.family == 'U'   ? (double)bits
         : type.family == 'I' ? (double)wide.whole
         : type.bytes == 8    ? wide.real
                              : (double)narrow.real;
}

double *numbers_of_bytes(pool *out, const unsigned char *bytes, number_type type, int64_t count) {
  double *numbers = pool_allocate(out, count, sizeof *numbers);
  for (int64_t i = 0; i < count; i++)
    numbers[i] = number_of_bytes(bytes + i * type.bytes, type);
  return numbers;
}
