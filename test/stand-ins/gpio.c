// Preloaded, this answers the ioctls of a GPIO chip, and those for the control lines of a serial port.
// It takes every layout and number from the kernel's own headers, and refuses what the kernel would.
//
// A chip is a file with a character for each line:
//   .  nothing attached     L H  held low or high from outside     0 1  driven by us     B  busy     X  the chip is gone
// STAND_IN_SERIAL names a file of five 0s and 1s, for RTS, DTR, CTS, DSR and DCD.
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define MAX_FDS 1024
#define BIAS (GPIO_V2_LINE_FLAG_BIAS_PULL_UP | GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN | GPIO_V2_LINE_FLAG_BIAS_DISABLED)

static struct {
  __u32 offset;
  __u64 flags;
} lines[MAX_FDS];

static int fail(int code) {
  errno = code;
  return -1;
}

static char state_of(int fd, __u32 offset) {
  char state = 0;
  return pread(fd, &state, 1, offset) == 1 ? state : 0;
}

static int drive(int fd, __u32 offset, int is_high) { return pwrite(fd, is_high ? "1" : "0", 1, offset) == 1 ? 0 : -1; }

static int is_zero(const void *bytes, size_t count) {
  return count == 0 || (*(const char *)bytes == 0 && memcmp(bytes, (const char *)bytes + 1, count - 1) == 0);
}

static int get_line(int chip, struct gpio_v2_line_request *request) {
  const struct gpio_v2_line_config *config = &request->config;
  const __u64 direction = config->flags & ~BIAS;
  const char state = state_of(chip, request->offsets[0]);
  if (request->num_lines != 1 || !state || strcmp(request->consumer, "pagewave") != 0) return fail(EINVAL);
  if (!is_zero(request->padding, sizeof request->padding) || !is_zero(config->padding, sizeof config->padding))
    return fail(EINVAL);
  if (direction != GPIO_V2_LINE_FLAG_INPUT && direction != GPIO_V2_LINE_FLAG_OUTPUT) return fail(EINVAL);
  if (__builtin_popcountll(config->flags & BIAS) > 1 || config->num_attrs > GPIO_V2_LINE_NUM_ATTRS_MAX)
    return fail(EINVAL);
  if (state == 'B') return fail(EBUSY);
  if (state == 'X') return fail(ENODEV);

  int is_high = 0;
  for (__u32 i = 0; i < config->num_attrs; i++) {
    const struct gpio_v2_line_config_attribute *each = &config->attrs[i];
    if (each->attr.id == GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES && (each->mask & 1)) is_high = each->attr.values & 1;
  }
  const int fd = fcntl(chip, F_DUPFD_CLOEXEC, 0);
  if (fd < 0 || fd >= MAX_FDS) return fail(EMFILE);
  lines[fd].offset = request->offsets[0];
  lines[fd].flags = config->flags;
  request->fd = fd;
  return direction == GPIO_V2_LINE_FLAG_OUTPUT ? drive(fd, lines[fd].offset, is_high) : 0;
}

static int use_line(int fd, struct gpio_v2_line_values *values, int is_setting) {
  if (fd >= MAX_FDS || !lines[fd].flags) return fail(ENOTTY);
  const char state = state_of(fd, lines[fd].offset);
  if (state == 'X') return fail(ENODEV);
  if (!(values->mask & 1)) return fail(EINVAL);
  if (is_setting)
    return lines[fd].flags & GPIO_V2_LINE_FLAG_OUTPUT ? drive(fd, lines[fd].offset, values->bits & 1) : fail(EPERM);
  values->bits = state == 'H' || state == '1' || (state == '.' && (lines[fd].flags & GPIO_V2_LINE_FLAG_BIAS_PULL_UP));
  return 0;
}

static int use_modem_lines(const char *path, int *bits, int is_setting) {
  static const int ORDER[] = {TIOCM_RTS, TIOCM_DTR, TIOCM_CTS, TIOCM_DSR, TIOCM_CD};
  const int fd = open(path, O_RDWR | O_CLOEXEC);
  if (fd < 0) return fail(EIO);
  if (!is_setting) *bits = 0;
  for (int i = 0; i < 5; i++) {
    if (!is_setting && state_of(fd, i) == '1') *bits |= ORDER[i];
    if (is_setting && i < 2) drive(fd, i, *bits & ORDER[i]);
  }
  return close(fd);
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  const char *serial = getenv("STAND_IN_SERIAL");
  if (request == GPIO_V2_GET_LINE_IOCTL) return get_line(fd, argument);
  if (request == GPIO_V2_LINE_GET_VALUES_IOCTL) return use_line(fd, argument, 0);
  if (request == GPIO_V2_LINE_SET_VALUES_IOCTL) return use_line(fd, argument, 1);
  if (serial && (request == TIOCMGET || request == TIOCMSET))
    return use_modem_lines(serial, argument, request == TIOCMSET);
  int (*real)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
  return real(fd, request, argument);
}
