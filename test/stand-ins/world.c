#include "world.h"
#include <complex.h>
#include <fcntl.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#define MAX_EMITTERS 128
#define NOISE_VALUES 4096
#define SETTLING_SECONDS 0.005
#define BLOCK 1024

static struct emitter {
	double frequency_hz, amplitude, rate_hz, start, period;
	/* None for a plain carrier. */
	const float complex *samples;
	size_t count;
} emitters[MAX_EMITTERS];
static int emitter_count = -1;
/* Each value is drawn from here afresh: replaying stretches of a table would give the noise a fixed, uneven spectrum. */
static float noise[NOISE_VALUES];
static uint64_t noise_state = 1;
/* Emitters count their time from the first sample that this process takes. */
static double epoch;

double now(void)
{
	struct timespec time;
	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

void sleep_until(double time)
{
	struct timespec until = {(time_t)time, (long)((time - floor(time)) * 1e9)};
	while (now() < time)
		if (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == 0) break;
}

const char *world_path(const char *name)
{
	static __thread char path[4096];
	snprintf(path, sizeof path, "%s/%s", getenv("STAND_IN_FOLDER"), name);
	return path;
}

bool fault(const char *name) { return access(world_path(name), F_OK) == 0; }
void remove_file(const char *name) { unlink(world_path(name)); }
double setting(const char *variable, double fallback) { return getenv(variable) ? atof(getenv(variable)) : fallback; }

void record(const char *format, ...)
{
	char line[256];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(line, sizeof line, format, arguments);
	va_end(arguments);
	int file = open(world_path("calls"), O_WRONLY | O_APPEND | O_CREAT, 0644);
	dprintf(file, "%d %s\n", getpid(), line);
	close(file);
}

int claim(const char *name, int index)
{
	char lock[64];
	snprintf(lock, sizeof lock, "%s-%d.lock", name, index);
	int file = open(world_path(lock), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
	if (!fault("busy") && flock(file, LOCK_EX | LOCK_NB) == 0) return file;
	close(file);
	return -1;
}

static void load_air(void)
{
	emitter_count = 0;
	double sigma = pow(10, setting("STAND_IN_NOISE_DBFS", -35) / 20) / sqrt(2);
	for (size_t i = 0; i < NOISE_VALUES; i += 2) {
		noise[i] = sigma * sqrt(-2 * log(1 - drand48())) * cos(2 * M_PI * drand48());
		noise[i + 1] = -noise[i];
	}

	FILE *list = fopen(world_path("emitters"), "r");
	struct emitter e = {0};
	char path[4096];
	while (list && emitter_count < MAX_EMITTERS &&
	       fscanf(list, "%lf %lf %lf %lf %lf %4095[^\n]", &e.frequency_hz, &e.amplitude, &e.rate_hz, &e.start,
		      &e.period, path) == 6) {
		int file = open(path, O_RDONLY);
		e.count = file < 0 ? 0 : lseek(file, 0, SEEK_END) / sizeof *e.samples;
		e.samples = file < 0 ? NULL : mmap(NULL, e.count * sizeof *e.samples, PROT_READ, MAP_PRIVATE, file, 0);
		if (file >= 0) close(file);
		emitters[emitter_count++] = e;
	}
	if (list) fclose(list);
}

static void add_emitter(const struct emitter *e, double center_hz, double rate_hz, double time, float complex *sum,
			size_t count)
{
	double offset_hz = e->frequency_hz - center_hz, into = time - e->start;
	if (fabs(offset_hz) >= rate_hz / 2 || into + (e->samples ? count / rate_hz : 0) < 0) return;
	if (e->period > 0) into = fmod(into, e->period);
	/* A burst that starts within this block keeps its ramp, or it would click. */
	if (e->period > 0 && e->samples && into * e->rate_hz + 1 >= e->count) into -= e->period;
	double at = into * e->rate_hz, step = e->rate_hz / rate_hz;
	double complex phase = e->amplitude * cexp(2 * M_PI * I * fmod(offset_hz * time, 1));
	double complex turn = cexp(2 * M_PI * I * offset_hz / rate_hz);
	for (size_t i = 0; i < count; i++, at += step, phase *= turn) {
		long whole = at;
		if (!e->samples) sum[i] += phase;
		else if (at < 0) continue;
		else if (whole + 1 >= (long)e->count) break;
		else sum[i] += phase * (e->samples[whole] + (at - whole) * (e->samples[whole + 1] - e->samples[whole]));
	}
}

/* The tuner's gain, third-order distortion, mirror image and spurs: see `analogue` in stand-ins.js. */
static void add_flaws(const struct tuning *tuning, double center_hz, double time, float gain, float complex *sum, size_t count)
{
	float cubic = setting("STAND_IN_CUBIC", 0), image = setting("STAND_IN_IMAGE", 0);
	for (size_t i = 0; i < count; i++) {
		float complex value = gain * sum[i];
		value *= 1 - cubic * (crealf(value) * crealf(value) + cimagf(value) * cimagf(value));
		sum[i] = value + image * conjf(value);
	}
	struct emitter spur = {.amplitude = setting("STAND_IN_SPUR", 0)};
	double places_hz[] = {center_hz + setting("STAND_IN_SPUR_OFFSET_HZ", INFINITY), setting("STAND_IN_SPUR_HZ", INFINITY)};
	for (int i = 0; i < 2; i++) {
		spur.frequency_hz = places_hz[i];
		add_emitter(&spur, center_hz, tuning->rate_hz, time, sum, count);
	}
}

void retune(struct tuning *tuning, double center_hz)
{
	tuning->old_center_hz = tuning->center_hz;
	tuning->settled = now() + SETTLING_SECONDS;
	tuning->center_hz = center_hz;
	record("tuned %.0f", center_hz);
}

void receive(const struct tuning *tuning, double start, uint8_t *bytes, size_t length, double zero)
{
	if (emitter_count < 0) {
		load_air();
		epoch = start;
		record("first_sample %.6f", epoch);
	}
	float dc = setting("STAND_IN_DC", 0.01), low = zero ? 0 : -128;
	bool is_analogue = setting("STAND_IN_ANALOGUE", 0);
	float gain = is_analogue ? pow(10, tuning->gain_db / 20) : 1;
	for (size_t done = 0; done < length / 2; done += BLOCK) {
		size_t count = length / 2 - done < BLOCK ? length / 2 - done : BLOCK;
		double time = start + done / tuning->rate_hz;
		double center_hz = time < tuning->settled ? tuning->old_center_hz : tuning->center_hz;
		float complex sum[BLOCK] = {0};
		for (int e = 0; e < emitter_count; e++)
			add_emitter(&emitters[e], center_hz, tuning->rate_hz, time - epoch, sum, count);
		if (is_analogue) add_flaws(tuning, center_hz, time - epoch, gain, sum, count);
		const float *values = (float *)sum;
		uint64_t state = noise_state;
		for (size_t i = 0; i < 2 * count; i++) {
			state = state * 6364136223846793005u + 1442695040888963407u;
			float level = (values[i] + gain * noise[(state >> 48) % NOISE_VALUES] + dc) * 127.5f + (float)zero - low + 0.5f;
			bytes[2 * done + i] = (int)(level < 0 ? 0 : level > 255 ? 255 : level) + (int)low;
		}
		noise_state = state;
	}
}
