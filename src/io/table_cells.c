#include "io/table_cells.h"

#include "base/text.h"
#include "io/source.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char DIGITS[] = "0123456789";

/* What a spreadsheet writes for a failed formula, such as #N/A and #DIV/0!. */
static bool is_formula_error(const char *text) {
  size_t length = strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
  return *text == '#' && (strncmp(text, "#N/A", 4) == 0 ||
                          (length > 2 && (text[length + 1] == '!' || text[length + 1] == '?')));
}

/* As in the names "MW#1" and "Well #3". */
static bool numbers_a_name(const char *line, const char *mark) {
  const char *end = mark - (mark > line && mark[-1] == ' ');
  return end > line && isalpha((unsigned char)end[-1]) && isdigit((unsigned char)mark[1]);
}

char *row_content(char *line) {
  plain_marks(line);
  char *comment = strchr(line, '#');
  while (comment && numbers_a_name(line, comment))
    comment = strchr(comment + 1, '#');
  if (comment && !is_formula_error(comment))
    *comment = '\0';
  const char *start = line + strspn(line, " \t");
  if (*start == '%' || strncmp(start, "//", 2) == 0 || !line[strspn(line, " \t\f,;|\"")])
    return NULL;
  for (char *end = line + strlen(line); strchr(" \t,;|", end[-1]); end--)
    end[-1] = '\0';
  return line;
}

char *next_cell(char **rest, char separator) {
  if (!*rest)
    return NULL;
  char *cell = *rest + strspn(*rest, " \t");
  char *closing = *cell == '"' || *cell == '\'' ? strchr(cell + 1, *cell) : NULL;
  char *from = closing ? closing : cell;
  char *end = separator == ' ' ? strpbrk(from, " \t") : strchr(from, separator);
  *rest = end ? end + 1 : NULL;
  if (end)
    *end = '\0';
  cell = strip_blanks(cell);
  if (!closing || closing[1])
    return cell;
  *closing = '\0';
  return strip_blanks(cell + 1);
}

/* Fortran leaves out the E before an exponent of three digits: 0.5771964-104. */
static bool fortran_to_number(const char *cell, double *number) {
  char copy[64];
  size_t length = strlen(cell);
  if (length < 6 || length + 1 >= sizeof copy || !strchr(cell, '.') ||
      !strchr("+-", cell[length - 4]) || strspn(cell + length - 3, DIGITS) != 3)
    return false;
  snprintf(copy, sizeof copy, "%.*se%.4s", (int)length - 4, cell, cell + length - 4);
  return text_to_number(copy, number);
}

bool cell_to_number(const char *cell, double *number) {
  const char *comma = strchr(cell, ',');
  char copy[400];
  size_t length = strlen(cell);
  if (!comma || length >= sizeof copy)
    return text_to_number(cell, number) || fortran_to_number(cell, number);
  memcpy(copy, cell, length + 1);
  copy[comma - cell] = '.';
  return comma[1] && text_to_number(copy, number);
}

/* As 2020-02-01, 01.02.2020 or 1-Feb-20. Thousands have three digits between their marks. */
static bool starts_with_date(const char *text) {
  const char *mark = text + strspn(text, DIGITS);
  if (!*mark || !strchr(".-", *mark))
    return false;
  size_t digits = strspn(mark + 1, DIGITS), letters = 0;
  while (isalpha((unsigned char)mark[1 + letters]))
    letters++;
  size_t month = letters >= 3 ? letters : digits <= 2 ? digits : 0;
  return month > 0 && mark[1 + month] == *mark && isdigit((unsigned char)mark[2 + month]);
}

bool cell_is_data(const char *cell) {
  static const char *const missing[] = {"nan", "inf", "infinity", "na", "n/a", "null", "none"};
  const char *body = cell + strspn(cell, "+-.,");
  for (int64_t i = 0; i < LENGTH(missing); i++)
    if (strcasecmp(body, missing[i]) == 0)
      return true;
  /* Dates and times of day are text. */
  bool is_date =
      strchr(body, ':') || strchr(body, '/') != strrchr(body, '/') || starts_with_date(body);
  return (*cell && is_formula_error(cell)) ||
         (isdigit((unsigned char)*body) && !strchr(body, ' ') && !is_date);
}

bool cell_is_adorned_number(const char *cell) {
  cell += strspn(cell, "(<>=~$+- \xc2\xb1"); /* the last two bytes are a plus over a minus */
  size_t whole = strspn(cell, DIGITS);
  size_t decimals =
      whole > 0 && cell[whole] && strchr(".,", cell[whole]) ? strspn(cell + whole + 1, DIGITS) : 0;
  return decimals > 0 && strchr(") eE", cell[whole + 1 + decimals]);
}

bool comma_may_group(const char *cell) {
  cell += strspn(cell, "+-");
  size_t before = strspn(cell, DIGITS);
  return before >= 1 && before <= 3 && *cell != '0' && cell[before] == ',' &&
         strspn(cell + before + 1, DIGITS) == 3 && !cell[before + 4];
}
