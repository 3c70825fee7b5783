/* The checksums of files, and what file operations leave behind in the host program, also when one
 * process fails. */
#include "base/comm.h"
#include "base/random.h"
#include "io/hdf.h"
#include "settings/report.h"
#include "settings/settings.h"
#include "support/faults.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/trains.h"

#include <hdf5.h>
#include <unistd.h>

static herr_t count_error(hid_t stack, void *count) {
  (void)stack;
  ++*(int *)count;
  return 0;
}

START_TEST(the_hosts_error_handler_is_silent_and_restored) {
  const char *folder = shared_folder(), *path = pool_format(test_pool, "%s/t.h5", folder);
  int errors = 0;
  H5Eset_auto2(H5E_DEFAULT, count_error, &errors);
  ASSERT_OK(exptt_train_write(cosine_field(5, 2, 1, 0), path, NULL, NULL, NULL));
  ck_assert(!is_root(test_context) || truncate(path, 1000) == 0);
  exptt_train *t = NULL;
  ASSERT_FAILS(exptt_train_read(test_context, path, &t), EXPTT_BAD_INPUT, "truncated");
  ck_assert_int_eq(errors, 0);
  ck_assert(H5Fclose(H5I_INVALID_HID) < 0 && errors == 1);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  remove_folder(folder, path);
}
END_TEST

static exptt_status write_and_read(const exptt_train *t, const char *path) {
  exptt_train *copy = NULL;
  exptt_status status = exptt_train_write(t, path, NULL, NULL, NULL);
  if (status == EXPTT_OK)
    status = exptt_train_read(test_context, path, &copy);
  exptt_train_destroy(&copy);
  return status;
}

START_TEST(a_lack_of_memory_on_one_process_leaves_no_handle_or_file) {
  const char *folder = shared_folder(), *path = pool_format(test_pool, "%s/t.h5", folder);
  const train *t = cosine_field(5, 1, 1, 0);
  int last = test_context->size - 1;
  int64_t needed = -allocations_made();
  ASSERT_OK(write_and_read(t, path));
  needed += allocations_made();
  comm_broadcast(test_context, &needed, sizeof needed, last);
  for (int64_t allowed = 0; allowed < needed; allowed += 7) {
    fail_allocation_after(test_context->rank == last ? allowed : -1);
    ASSERT_FAILS(write_and_read(t, path), EXPTT_FAILURE, "out of memory");
    ck_assert_int_eq(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0);
  }
  remove_folder(folder, path);
}
END_TEST

START_TEST(a_record_that_differs_between_processes_is_refused) {
  const char *folder = shared_folder(), *path = pool_format(test_pool, "%s/t.h5", folder);
  const train *t = cosine_field(5, 1, 1, 0);
  bool is_first = is_root(test_context);
  exptt_report *report = report_new(test_pool);
  report_number(report, "seconds", test_context->rank);
  ASSERT_OK(exptt_train_write(t, path, NULL, NULL, report));
  if (test_context->size > 1) {
    ASSERT_FAILS(exptt_train_write(t, path, NULL, NULL, is_first ? report : NULL), EXPTT_BAD_INPUT,
                 "report");
    ASSERT_FAILS(
        exptt_train_write(t, path, NULL, is_first ? settings_copy(test_pool, NULL) : NULL, NULL),
        EXPTT_BAD_INPUT, "settings");
    report_number(is_first ? report : NULL, "mine", 1);
    ASSERT_FAILS(exptt_train_write(t, path, NULL, NULL, report), EXPTT_BAD_INPUT, "same keys");
  }
  remove_folder(folder, path);
}
END_TEST

/* Process p brings the rows from p / (p + 1) of all on, in reverse order for `flipped`. */
static range uneven_rows(int64_t total, bool flipped) {
  int64_t p = flipped ? test_context->size - 1 - test_context->rank : test_context->rank;
  int64_t first = total * p / (p + 1),
          end = p + 1 < test_context->size ? total * (p + 1) / (p + 2) : total;
  return (range){first, end - first};
}

/* HDF5 verifies them as it reads. Zeros and 0xffff are the two cases of a sum that is 0. */
START_TEST(checksums_hold_wherever_processes_part_a_chunk) {
  static const int64_t shapes[][2] = {{0, 3}, {5, 0},      {1, 1},      {2, 1},
                                      {7, 3}, {1001, 131}, {900001, 3}, {2, 1100001}};
  const char *folder = shared_folder(), *path = pool_format(test_pool, "%s/t.h5", folder);
  exptt_settings *settings = settings_copy(test_pool, NULL);
  settings_assign(settings, "output.writes", _i % 2 ? "collective" : "independent", "", "");
  enum { BYTES = 2700003 };
  uint8_t *bytes = NEW(test_pool, uint8_t, BYTES), *read = NEW(test_pool, uint8_t, BYTES);
  random_stream stream = random_open(0, "bytes", 0);
  for (int64_t i = 0; i < BYTES; i++)
    bytes[i] = _i < 2 ? (uint8_t)(256 * random_uniform(&stream)) : _i == 2 ? 0 : 0xff;
  hdf_file *file = hdf_create_with(test_pool, path, settings);
  for (int i = 0; i < LENGTH(shapes); i++) {
    range rows = uneven_rows(shapes[i][0], i % 2);
    hdf_write(file, pool_format(test_pool, "/a/%d", i), HDF_BYTES,
              (hdf_shape){2, {shapes[i][0], shapes[i][1]}}, rows,
              bytes + rows.first * shapes[i][1]);
  }
  hdf_commit(file);
  file = hdf_open(test_pool, path);
  for (int i = 0; i < LENGTH(shapes); i++) {
    hdf_read(file, pool_format(test_pool, "/a/%d", i), HDF_BYTES, (range){0, shapes[i][0]}, read);
    ck_assert(memcmp(read, bytes, (size_t)(shapes[i][0] * shapes[i][1])) == 0);
  }
  hdf_close(file);
  remove_folder(folder, path);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, checksums_hold_wherever_processes_part_a_chunk, 0, 4);
  tcase_add_test(tests, a_record_that_differs_between_processes_is_refused);
  tcase_add_test(tests, the_hosts_error_handler_is_silent_and_restored);
  tcase_add_test(tests, a_lack_of_memory_on_one_process_leaves_no_handle_or_file);
}
