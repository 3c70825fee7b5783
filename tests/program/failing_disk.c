/* For LD_PRELOAD: a disk that fails under the program's temporary files. The process DISK_PROCESS
 * counts its writes to them, and adds a line for each to the file DISK_LOG. At the one numbered
 * DISK_STEP, DISK_FAULT says what happens: "once" fails it, "quota" fails it and all later ones,
 * and a number raises that signal. */
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static long number(const char *variable) {
  const char *text = getenv(variable);
  return text ? strtol(text, NULL, 10) : 0;
}

static bool is_draft(int descriptor) {
  char entry[64], target[4096] = "";
  snprintf(entry, sizeof entry, "/proc/self/fd/%d", descriptor);
  return readlink(entry, target, sizeof target - 1) > 0 &&
         fnmatch("*/.exptt-*.tmp", target, 0) == 0;
}

static bool breaks(int descriptor) {
  static long step;
  const char *fault = getenv("DISK_FAULT"), *log = getenv("DISK_LOG");
  if (!fault || !log || number("OMPI_COMM_WORLD_RANK") != number("DISK_PROCESS") ||
      !is_draft(descriptor))
    return false;
  int lines = open(log, O_WRONLY | O_CREAT | O_APPEND, 0600);
  syscall(SYS_write, lines, "\n", 1);
  close(lines);
  bool lasts = strcmp(fault, "quota") == 0;
  if (++step < number("DISK_STEP") || (step > number("DISK_STEP") && !lasts))
    return false;
  if (number("DISK_FAULT") > 0)
    return raise((int)number("DISK_FAULT")) != 0;
  errno = lasts ? EDQUOT : EIO;
  return true;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
ssize_t write(int descriptor, const void *data, size_t size) {
  return breaks(descriptor) ? -1 : syscall(SYS_write, descriptor, data, size);
}

ssize_t pwrite(int descriptor, const void *data, size_t size, off_t offset) {
  return breaks(descriptor) ? -1 : syscall(SYS_pwrite64, descriptor, data, size, offset);
}

ssize_t pwrite64(int descriptor, const void *data, size_t size, off64_t offset) {
  return pwrite(descriptor, data, size, offset);
}

ssize_t writev(int descriptor, const struct iovec *parts, int count) {
  return breaks(descriptor) ? -1 : syscall(SYS_writev, descriptor, parts, count);
}

ssize_t pwritev(int descriptor, const struct iovec *parts, int count, off_t offset) {
  return breaks(descriptor) ? -1 : syscall(SYS_pwritev, descriptor, parts, count, offset, 0);
}

int fsync(int descriptor) {
  return breaks(descriptor) ? -1 : (int)syscall(SYS_fsync, descriptor);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
