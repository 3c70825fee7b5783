/* XML files as trees, by Expat. Entities of the file's own are refused, and no other file is
 * opened. All functions are local. */
#ifndef IO_XML_H
#define IO_XML_H

#include "io/source.h"

enum { XML_DEPTH_LIMIT = 32, XML_ELEMENT_LIMIT = 1000000 };

typedef struct xml_element {
  const struct xml_document *document;
  const char *name;
  const char *attributes; /* names and values in turn, each terminated; then an empty name */
  const char *text;       /* the first that is not blank between its tags and its children's */
  int64_t text_length;
  int64_t line;
  struct xml_element *child, *next;
} xml_element;

typedef struct xml_document {
  exptt_context *context;
  source file;
  const xml_element *root;
  source tail; /* what follows the start tag at which parsing stopped */
} xml_document;

/* Whether the first letter is '<'. */
bool xml_is_document(source file);

/* The root. Parsing stops at an element called `last`, whose content need not be XML. */
const xml_element *xml_parse(pool *out, source file, const char *last);

/* Null if there is none. Names may have any letter case, and `parent` may be null. */
const char *xml_attribute(const xml_element *element, const char *name);
const xml_element *xml_child(const xml_element *parent, const char *name);

/* The first child whose attribute Name is `name`, or null. */
const xml_element *xml_named_child(const xml_element *parent, const char *name);

/* Whether the attribute has this value, in any letter case. */
bool xml_attribute_is(const xml_element *element, const char *name, const char *value);

/* These two refuse what is missing. The attribute is a whole number from 0 up, or else `fallback`
 * unless that is negative. */
const xml_element *xml_needed_child(const xml_element *parent, const char *name);
int64_t xml_count(const xml_element *element, const char *name, int64_t fallback);

/* With the file, the line and the element. */
_Noreturn void xml_refuse(const xml_element *element, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
