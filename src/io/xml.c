/* Nothing may fail inside Expat's callbacks, so one pass counts, and a second fills the room that
 * was then made. */
#include "io/xml.h"

#include "base/call.h"

#include <expat.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { CHUNK_BYTES = 1 << 22 };

typedef struct {
  xml_element *element, *last_child;
  int64_t text_start;
  bool has_text;
} open_element;

typedef struct {
  XML_Parser parser;
  const xml_document *document;
  const char *last, *fault;
  int64_t tail;          /* 0 unless `last` was found */
  xml_element *elements; /* null while counting */
  char *letters;
  int64_t element_count, letter_count;
  int depth;
  open_element open[XML_DEPTH_LIMIT + 1];
} tree_builder;

static void free_parser(void *block) {
  XML_ParserFree(((tree_builder *)block)->parser);
}

static const char *keep(tree_builder *b, const char *text, size_t length) {
  char *place = b->elements ? memcpy(b->letters + b->letter_count, text, length) : NULL;
  b->letter_count += (int64_t)length;
  return place;
}

static void stop(tree_builder *b, const char *fault) {
  b->fault = fault;
  XML_StopParser(b->parser, XML_FALSE);
}

static void end_text(tree_builder *b) {
  open_element *top = &b->open[b->depth];
  const char *text = b->elements ? b->letters + top->text_start : NULL;
  int64_t length = b->letter_count - top->text_start;
  keep(b, "", 1);
  if (text && top->element && !top->has_text && text[strspn(text, " \t\r\n")]) {
    top->element->text = text;
    top->element->text_length = length;
    top->has_text = true;
  }
}

static void start_element(void *data, const char *name, const char **attributes) {
  tree_builder *b = data;
  if (b->fault || b->tail)
    return;
  if (b->depth == XML_DEPTH_LIMIT || b->element_count == XML_ELEMENT_LIMIT) {
    stop(b, "elements may be nested 32 deep, and a million in all");
    return;
  }
  end_text(b);
  xml_element made = {b->document, keep(b, name, strlen(name) + 1), keep(b, "", 0), "",
                      .line = (int64_t)XML_GetCurrentLineNumber(b->parser)};
  for (; *attributes; attributes++)
    keep(b, *attributes, strlen(*attributes) + 1);
  keep(b, "", 1);
  open_element *parent = &b->open[b->depth++];
  xml_element *element = b->elements ? &b->elements[b->element_count] : NULL;
  b->element_count++;
  b->open[b->depth] = (open_element){element, .text_start = b->letter_count};
  if (element)
    *element = made;
  if (parent->element)
    *(parent->last_child ? &parent->last_child->next : &parent->element->child) = element;
  parent->last_child = element;
  if (strcmp(name, b->last) == 0) {
    b->tail = XML_GetCurrentByteIndex(b->parser) + XML_GetCurrentByteCount(b->parser);
    stop(b, NULL);
  }
}

static void end_element(void *data, const char *name) {
  (void)name;
  tree_builder *b = data;
  if (b->fault || b->tail)
    return;
  end_text(b);
  b->open[--b->depth].text_start = b->letter_count;
}

static void add_text(void *data, const char *text, int length) {
  keep(data, text, (size_t)length);
}

/* A document type may be named, as XDMF's often is, but declare nothing. */
static void note_declaration(void *data, const char *text, int length) {
  if (length > 2 && strncmp(text, "<!", 2) == 0 && strchr("AEN", text[2]))
    stop(data, "declarations of entities, elements and attributes are not read");
}

static tree_builder *scan(pool *scratch, source file, tree_builder start) {
  exptt_context *context = pool_context(scratch);
  tree_builder *b = pool_guard(scratch, sizeof *b, free_parser);
  *b = start;
  b->parser = XML_ParserCreate(NULL);
  if (!b->parser)
    fail(context, EXPTT_FAILURE, "%s: out of memory", file.name);
  XML_SetUserData(b->parser, b);
  XML_SetElementHandler(b->parser, start_element, end_element);
  XML_SetCharacterDataHandler(b->parser, add_text);
  XML_SetDefaultHandler(b->parser, note_declaration);
  bool is_good = true;
  for (int64_t first = 0; first <= file.length && is_good; first += CHUNK_BYTES)
    is_good = XML_Parse(b->parser, file.data + first, (int)imin(CHUNK_BYTES, file.length - first),
                        file.length - first < CHUNK_BYTES) == XML_STATUS_OK;
  if (!is_good && !b->tail)
    fail(context,
         XML_GetErrorCode(b->parser) == XML_ERROR_NO_MEMORY ? EXPTT_FAILURE : EXPTT_BAD_INPUT,
         "%s:%lu: bad or truncated XML: %s", file.name,
         (unsigned long)XML_GetCurrentLineNumber(b->parser),
         b->fault ? b->fault : XML_ErrorString(XML_GetErrorCode(b->parser)));
  return b;
}

bool xml_is_document(source file) {
  int64_t i = 0;
  while (i < file.length && strchr("\xef\xbb\xbf\xff\xfe \t\r\n", file.data[i]))
    i++;
  return i < file.length && file.data[i] == '<';
}

const xml_element *xml_parse(pool *out, source file, const char *last) {
  pool *scratch = pool_new(out);
  const tree_builder *counted = scan(scratch, file, (tree_builder){.last = last});
  xml_element *elements = NEW(out, xml_element, counted->element_count);
  source tail = {file.name, file.data + counted->tail,
                 counted->tail > 0 ? file.length - counted->tail : 0};
  xml_document *document = NEW(out, xml_document, 1);
  *document = (xml_document){pool_context(out), file, elements, tail};
  char *letters = pool_allocate(out, counted->letter_count, 1);
  scan(
      scratch, file,
      (tree_builder){.document = document, .last = last, .elements = elements, .letters = letters});
  pool_free(scratch);
  return elements;
}

const char *xml_attribute(const xml_element *element, const char *name) {
  for (const char *key = element ? element->attributes : ""; *key;) {
    const char *value = key + strlen(key) + 1;
    if (strcasecmp(key, name) == 0)
      return value;
    key = value + strlen(value) + 1;
  }
  return NULL;
}

bool xml_attribute_is(const xml_element *element, const char *name, const char *value) {
  const char *found = xml_attribute(element, name);
  return found && strcasecmp(found, value) == 0;
}

const xml_element *xml_child(const xml_element *parent, const char *name) {
  const xml_element *child = parent ? parent->child : NULL;
  while (child && strcasecmp(child->name, name) != 0)
    child = child->next;
  return child;
}

const xml_element *xml_named_child(const xml_element *parent, const char *name) {
  const xml_element *child = parent ? parent->child : NULL;
  while (child && !xml_attribute_is(child, "Name", name))
    child = child->next;
  return child;
}

const xml_element *xml_needed_child(const xml_element *parent, const char *name) {
  const xml_element *child = xml_child(parent, name);
  if (!child)
    xml_refuse(parent, "<%s> is missing", name);
  return child;
}

int64_t xml_count(const xml_element *element, const char *name, int64_t fallback) {
  const char *text = xml_attribute(element, name);
  char *end = NULL;
  long long count = text ? strtoll(text, &end, 10) : fallback;
  if (count < 0 || count > 1LL << 50 || (text && (end == text || end[strspn(end, " ")])))
    xml_refuse(element, "%s is %s", name, text ? "no count" : "missing");
  return count;
}

void xml_refuse(const xml_element *element, const char *format, ...) {
  char cause[400];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  refuse(element->document->context, "%s:%" PRId64 ": <%.40s>: %s", element->document->file.name,
         element->line, element->name, cause);
}
