/*
 * What surrounds a stand-in radio. All of it lives in the folder that STAND_IN_FOLDER names, so that a test can
 * change it while a program runs: see stand-ins.js.
 */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

/* Monotonic seconds. */
double now(void);
void sleep_until(double time);

/* The result is valid until this thread's next call. */
const char *world_path(const char *name);
/* Whether the file of this fault exists. */
bool fault(const char *name);
/* Removes a file of the folder. */
void remove_file(const char *name);
double setting(const char *variable, double fallback);
/* Adds a line to the file "calls", after the id of this process. */
void record(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* A descriptor that keeps other users out until it is closed, or -1 if another has the radio. */
int claim(const char *name, int index);

struct tuning {
	double center_hz, rate_hz;
	/* Samples taken before `settled` still come from here. */
	double old_center_hz, settled;
	/* Over the gain at which emitters have their stated levels. It acts only with STAND_IN_ANALOGUE. */
	double gain_db;
};

void retune(struct tuning *tuning, double center_hz);
/* Fills `bytes` with what the aerial picks up from `start` on. `zero` is 127.5 for unsigned bytes, 0 for signed. */
void receive(const struct tuning *tuning, double start, uint8_t *bytes, size_t length, double zero);

/* Returns once all other worker threads of the program wait on a condition: see lockstep.c. */
void wait_for_workers(void);

#pragma GCC visibility pop
