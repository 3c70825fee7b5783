/* Binary data start with their length. Compressed ones start with the number of blocks, the length
 * of a block and of the last one, and the compressed length of each. */
#include "mesh/formats/vtu_array.h"

#include "base/call.h"
#include "io/xml_numbers.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

typedef struct {
  const xml_element *array;
  const char *next, *end;
  bool is_base64;
  uint32_t bits;
  int bit_count;
} byte_stream;

static _Noreturn void refuse_truncated(const byte_stream *s) {
  xml_refuse(s->array, "the data are truncated");
}

/* VTK encodes a header and its data one by one, so padding may stand anywhere. */
static unsigned char next_decoded(byte_stream *s) {
  while (s->bit_count < 8) {
    if (s->next == s->end)
      refuse_truncated(s);
    char letter = *s->next++;
    int digit = letter >= 'A' && letter <= 'Z'   ? letter - 'A'
                : letter >= 'a' && letter <= 'z' ? letter - 'a' + 26
                : letter >= '0' && letter <= '9' ? letter - '0' + 52
                : letter == '+'                  ? 62
                : letter == '/'                  ? 63
                                                 : -1;
    if (digit < 0 && letter != '=' && !isspace((unsigned char)letter))
      xml_refuse(s->array, "the data are truncated, or no base64");
    s->bits = digit < 0 ? s->bits : s->bits << 6 | (uint32_t)digit;
    s->bit_count = letter == '=' ? 0 : s->bit_count + (digit < 0 ? 0 : 6);
  }
  s->bit_count -= 8;
  return (unsigned char)(s->bits >> s->bit_count);
}

/* The count is a double, so that no product has overflowed. */
static const unsigned char *take(pool *out, byte_stream *s, double count) {
  if (count > (double)(s->end - s->next))
    refuse_truncated(s);
  if (!s->is_base64) {
    s->next += (int64_t)count;
    return (const unsigned char *)s->next - (int64_t)count;
  }
  unsigned char *bytes = pool_allocate(out, (int64_t)count, 1);
  for (int64_t i = 0; i < (int64_t)count; i++)
    bytes[i] = next_decoded(s);
  return bytes;
}

static const double *take_lengths(pool *out, byte_stream *s, double count) {
  const xml_element *root = s->array->document->root;
  number_type type = {'U', xml_attribute_is(root, "header_type", "UInt64") ? 8 : 4,
                      xml_attribute_is(root, "byte_order", "BigEndian")};
  const unsigned char *bytes = take(out, s, count * type.bytes);
  return numbers_of_bytes(out, bytes, type, (int64_t)count);
}

static void require_length(const byte_stream *s, double found, int64_t expected) {
  if (found != (double)expected)
    xml_refuse(s->array, "expected %" PRId64 " bytes of data, but it declares %.0f", expected,
               found);
}

static const unsigned char *inflated(pool *out, byte_stream *s, int64_t length) {
  const double *header = take_lengths(out, s, 3), *sizes = take_lengths(out, s, header[0]);
  int64_t blocks = (int64_t)header[0];
  double last = header[2] > 0 ? header[2] : header[1], packed = 0;
  require_length(s, blocks > 0 ? (header[0] - 1) * header[1] + last : 0, length);
  for (int64_t b = 0; b < blocks; b++)
    packed += sizes[b];
  const unsigned char *from = take(out, s, packed);
  if ((double)length > DEFLATE_RATIO * packed)
    xml_refuse(s->array, "%.0f compressed bytes cannot hold %" PRId64, packed, length);
  unsigned char *bytes = pool_allocate(out, length, 1), *to = bytes;
  for (int64_t b = 0; b < blocks; b++) {
    uLongf room = (uLongf)(b + 1 < blocks ? header[1] : last), made = room;
    int status = uncompress(to, &made, from, (uLong)sizes[b]);
    if (status == Z_MEM_ERROR)
      fail(s->array->document->context, EXPTT_FAILURE, "%s: out of memory",
           s->array->document->file.name);
    if (status != Z_OK || made != room)
      xml_refuse(s->array, "compressed block %" PRId64 " is damaged", b);
    to += room;
    from += (int64_t)sizes[b];
  }
  return bytes;
}

static byte_stream stream_of(const xml_element *array) {
  byte_stream s = {array, array->text, array->text + array->text_length, .is_base64 = true};
  if (xml_attribute_is(array, "format", "binary"))
    return s;
  if (!xml_attribute_is(array, "format", "appended"))
    xml_refuse(array, "the format must be ascii, binary or appended");
  const xml_document *document = array->document;
  const xml_element *appended = xml_needed_child(document->root, "AppendedData");
  const char *mark = memchr(document->tail.data, '_', (size_t)document->tail.length);
  int64_t offset = xml_count(array, "offset", -1);
  s.end = document->tail.data + document->tail.length;
  if (!mark || offset >= s.end - mark)
    refuse_truncated(&s);
  s.next = mark + 1 + offset;
  s.is_base64 = xml_attribute_is(appended, "encoding", "base64");
  return s;
}

static number_type type_of(const xml_element *array) {
  const char *name = xml_attribute(array, "type");
  name = name ? name : "";
  long bits = strtol(name + strcspn(name, "0123456789"), NULL, 10);
  number_type type = {*name, bits <= 64 ? (int)bits / 8 : 0,
                      xml_attribute_is(array->document->root, "byte_order", "BigEndian")};
  if (!number_type_exists(type))
    xml_refuse(array, "unsupported type '%.40s'", name);
  return type;
}

double *vtu_array_read(pool *out, const xml_element *array, int64_t count) {
  if (count > ARRAY_LIMIT)
    xml_refuse(array, "it has %" PRId64 " numbers; the limit is %d", count, ARRAY_LIMIT);
  if (count == 0)
    return NEW(out, double, 0);
  if (!xml_attribute(array, "format") || xml_attribute_is(array, "format", "ascii"))
    return numbers_of_text(out, array, count);
  const char *compressor = xml_attribute(array->document->root, "compressor");
  bool is_compressed = compressor && *compressor;
  if (is_compressed && strcmp(compressor, "vtkZLibDataCompressor") != 0)
    xml_refuse(array->document->root,
               "%.40s is not supported; save the file with zlib, or without compression",
               compressor);
  pool *scratch = pool_new(out);
  number_type type = type_of(array);
  byte_stream s = stream_of(array);
  int64_t length = count * type.bytes;
  if (!is_compressed)
    require_length(&s, *take_lengths(scratch, &s, 1), length);
  double *numbers = numbers_of_bytes(
      out, is_compressed ? inflated(scratch, &s, length) : take(scratch, &s, (double)length), type,
      count);
  pool_free(scratch);
  return numbers;
}
