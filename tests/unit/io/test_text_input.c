/* Configs and tables, in the ways that people and programs write them. */
#include "io/config.h"
#include "io/table.h"
#include "support/harness.h"

static source text_source(const char *name, const char *text) {
  return (source){name, text, (int64_t)strlen(text)};
}

/* ASCII as UTF-16; `form` counts through both byte orders, with and without a mark. */
static source widened(source ascii, int form) {
  int64_t start = form / 2, low = form % 2;
  char *wide = NEW(test_pool, char, 2 * ascii.length + 2);
  wide[low] = '\xff';
  wide[1 - low] = '\xfe';
  for (int64_t i = 0; i < ascii.length; i++)
    wide[2 * i + 2 + low] = ascii.data[i];
  return (source){ascii.name, wide + 2 * start, 2 * (ascii.length + 1 - start)};
}

static const char *const tables[] = {
    "name,rock,x,note,y\nBH1,clay,1.5,dry,-2\nBH 2,sand,0.1000000-003,,4,a remark\n",
    "%eval_id interface x1 f\n1 NO_ID 1.5 -2\n2 NO_ID 1e-4 4\n",
    ",0,1\n0,1.5,-2\n1,1e-4,4\n",
    "\ta\tb\n0\t1.5\t-2\n1\t1e-4\t4\n",
    "Well 1\t2024-05-01\t1,5\t-2\nWell 2\t2024-05-02\t0,0001\t4\n",
    "1.5,-2\n0.0001,4\n",
    "\357\273\2771.5, -2\r\n1.0d-4, +4",
    "1.5 -2\r  1E-4\t4.\r\x1a",
    "Run 2 of 2024\n\ny1;y2\n1,5;-2\n;\n0,0001;4;\n",
    "sep=;\n\"a b\"\t\"c\"\n1,5\t-2\n,0001\t4\n",
    "# note\nH\xf6he,x\n\"1,5\",\"-2\" # more\n\"\",\"\"\n\"0,0001\",'4'\n",
    "1.5\302\240|\342\210\2222\n% note\n1e-4|4\n"};

static void assert_sample_table(source file, row_share share) {
  static const double expected[] = {1.5, -2, 1e-4, 4};
  table t = table_parse(test_pool, file, 0, share);
  range kept = share == ALL_ROWS ? (range){0, 2} : my_part(test_context, 2);
  ck_assert(t.total == 2 && t.rows.rows == kept.count && t.rows.cols == 2);
  for (int64_t i = 0; i < 2 * kept.count; i++)
    ck_assert(t.rows.data[i] == expected[2 * kept.first + i]);
}

START_TEST(tables_read_alike) {
  assert_sample_table(text_source("t.csv", tables[_i]), ALL_ROWS);
  assert_sample_table(text_source("t.csv", tables[_i]), MY_ROWS);
  assert_sample_table(widened(text_source("t.csv", tables[8]), _i % 4), ALL_ROWS);
}
END_TEST

static exptt_status try_table(const char *text) {
  LOCAL_CALL(call, test_context);
  table_parse(call.memory, text_source("t.csv", text), 2, ALL_ROWS);
  return call_end(&call);
}

static const char *const bad_tables[][2] = {
    {"", "t.csv: the table has no row"},
    {"a,b\n", "t.csv: the table has no row"},
    {"1,2\n\n3\n", "t.csv:3: expected 2 columns, found 1"},
    {"1,5,2,5\n", "t.csv:1: expected 2 columns, found 4; with decimal commas"},
    {"nan,NaN\n1,2\n", "t.csv:1: column 1 is 'nan'"},
    {"1,x\n1,2\n", "t.csv:1: column 2 is 'x'"},
    {"1,2\n#N/A,2\n", "t.csv:2: column 1 is '#N/A'"},
    {"1,2\n,2\n", "t.csv:2: column 1 is empty"},
    {"1,2\n1e999,2\n", "t.csv:2: column 1 is '1e999'"},
    {"a,1,2\nb,1,2\nTotal,2,4\n", "t.csv:3: the row 'Total' seems to sum up"},
    {"1,2\ntotal,3\n", "t.csv:2: column 1 is 'total'"},
    {"1.234;2\n1,5;2\n", "t.csv:2: a number has a comma, and one on line 1 has a point"},
    {"1,234\t2\n", "t.csv:1: the comma may mark decimals or thousands"}};

START_TEST(doubtful_tables_get_line_and_cause) {
  ASSERT_FAILS(try_table(bad_tables[_i][0]), EXPTT_BAD_INPUT, bad_tables[_i][1]);
}
END_TEST

static const char *const configs[] = {
    "[solver]\ntol=1e-4\nmax_rank=7\n[output]\nfile=a#1 b.h5\n",
    "\xef\xbb\xbf  [ Solver ] ; note\r\n\tTOL : 1.0D-4;note\r\n\t  Max-Rank = '7' # note\r\n"
    "[OUTPUT]\r\n  file = \"a#1 b.h5\" ; note",
    "solver.tol = \xe2\x80\x9c"
    "0.0001\xe2\x80\x9d\r# H\xf6he\r[solver]\rmax rank = 7\rmax_rank = 7\r[output]\rfile = a#1 "
    "b.h5 #"};

static void assert_sample_config(source file) {
  exptt_settings *settings = settings_copy(test_pool, NULL);
  config_parse(test_pool, file, settings);
  ck_assert(settings_number(settings, "solver.tol") == 1e-4);
  ck_assert_int_eq(settings_integer(settings, "solver.max_rank"), 7);
  ck_assert_str_eq(settings_text(settings, "output.file"), "in/a#1 b.h5");
}

START_TEST(configs_read_alike) {
  assert_sample_config(text_source("in/c.ini", configs[_i % LENGTH(configs)]));
  assert_sample_config(widened(text_source("in/c.ini", configs[0]), _i));
}
END_TEST

START_TEST(long_lines_stay_whole) {
  const char *path = pool_format(test_pool, "/%03000d", 1);
  const char *text = pool_format(test_pool, "; %s\n[output]\nfile%500s= %s\n", path, "", path);
  exptt_settings *settings = settings_copy(test_pool, NULL);
  config_parse(test_pool, text_source("c.ini", text), settings);
  ck_assert(settings_is(settings, "output.file", path));
}
END_TEST

static exptt_status try_config(const char *text) {
  LOCAL_CALL(call, test_context);
  config_parse(call.memory, text_source("c.ini", text), settings_copy(call.memory, NULL));
  return call_end(&call);
}

static const char *const bad_configs[][2] = {
    {"[solver\n", "c.ini:1: expected '[section]'"},
    {"[solver]\n\ntol 1\n", "c.ini:3: expected '[section]' or 'key = value'"},
    {"tol = 1\n", "c.ini:1: unknown key 'tol'; did you mean"},
    {"[solver]\ntol = 0,1\n", "c.ini:2: solver.tol = '0,1'"},
    {"[solver]\ntol = ; none\n", "c.ini:2: solver.tol = '': the value is missing"},
    {"[solver]\ntol = \"1\n", "c.ini:2: the closing quote is missing"},
    {"[solver]\ntol = 1\ntol = 0.1\n", "c.ini:3: solver.tol has another value on line 2"}};

START_TEST(doubtful_configs_get_line_and_cause) {
  ASSERT_FAILS(try_config(bad_configs[_i][0]), EXPTT_BAD_INPUT, bad_configs[_i][1]);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, tables_read_alike, 0, LENGTH(tables));
  tcase_add_loop_test(tests, doubtful_tables_get_line_and_cause, 0, LENGTH(bad_tables));
  tcase_add_loop_test(tests, configs_read_alike, 0, 4);
  tcase_add_test(tests, long_lines_stay_whole);
  tcase_add_loop_test(tests, doubtful_configs_get_line_and_cause, 0, LENGTH(bad_configs));
}
