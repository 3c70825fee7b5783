/* The arrays of numbers in XML files, as text or as bytes. All functions are local. */
#ifndef IO_XML_NUMBERS_H
#define IO_XML_NUMBERS_H

#include "base/matrix.h"
#include "io/xml.h"

enum { ARRAY_LIMIT = 2000000000 }; /* numbers */

typedef struct {
  char family; /* 'F', 'I' or 'U': floating, signed or unsigned */
  int bytes;
  bool is_big_endian;
} number_type;

/* (count): the element's text, which must have just so many. */
double *numbers_of_text(pool *out, const xml_element *element, int64_t count);

/* Whether numbers_of_bytes knows the type. */
bool number_type_exists(number_type type);

double *numbers_of_bytes(pool *out, const unsigned char *bytes, number_type type, int64_t count);

#endif
