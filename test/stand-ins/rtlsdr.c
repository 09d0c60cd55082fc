/* A stand-in for librtlsdr, with its threading, queueing, messages and return codes. A misuse is recorded as such. */
#include "world.h"
#include <pthread.h>
#include <rtl-sdr.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { IDLE, RUNNING, CANCELLING };

struct rtlsdr_dev {
	int claim, ppm, is_manual, is_reset;
	uint32_t frequency_hz;
	struct tuning tuning;
	atomic_int state;
	pthread_t reader;
};

static const int GAINS[] = {0,	 9,   14,  27,	37,  77,  87,  125, 144, 157, 166, 197, 207, 229, 254,
			    280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496};

/* The file "sticks" has a serial number on each line. Returns the count, and the serial number at `index`. */
static uint32_t read_sticks(uint32_t index, char *serial)
{
	uint32_t count = 0;
	FILE *list = fault("unplugged") ? NULL : fopen(world_path("sticks"), "r");
	for (char line[256]; list && fscanf(list, "%255s", line) == 1; count++)
		if (count == index && serial) strcpy(serial, line);
	if (list) fclose(list);
	return count;
}

/* Records a call that goes over USB, and gives its result. */
static int control(rtlsdr_dev_t *dev, const char *name, long value)
{
	record("%s %ld", name, value);
	if (dev->state != IDLE && pthread_equal(dev->reader, pthread_self())) record("misuse %s from the callback", name);
	return fault("unplugged") ? -4 : 0;
}

uint32_t rtlsdr_get_device_count(void) { return read_sticks(0, NULL); }
const char *rtlsdr_get_device_name(uint32_t index) { return index < read_sticks(0, NULL) ? "Generic RTL2832U OEM" : ""; }

int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial)
{
	if (index >= read_sticks(0, NULL)) return -2;
	if (fault("no-permission")) return -3;
	strcpy(maker, fault("blog-v4") ? "RTLSDRBlog" : "Realtek");
	strcpy(product, fault("blog-v4") ? "Blog V4" : "RTL2838UHIDIR");
	read_sticks(index, serial);
	return 0;
}

int rtlsdr_open(rtlsdr_dev_t **out, uint32_t index)
{
	char serial[256];
	if (index >= read_sticks(index, serial)) return -1;
	if (fault("no-permission")) return fputs("usb_open error -3\n", stderr), -3;
	if (fault("detach-fails")) return fputs("Detaching kernel driver failed!", stderr), 0;
	if (fault("kernel-driver")) fputs("\nKernel driver is active, or device is claimed by second instance.\n", stderr);
	int file = fault("kernel-driver") ? -1 : claim("rtlsdr", index);
	if (file < 0) return fputs("usb_claim_interface error -6\n", stderr), -6;
	*out = calloc(1, sizeof **out);
	(*out)->claim = file;
	record("open %s", serial);
	return 0;
}

int rtlsdr_close(rtlsdr_dev_t *dev)
{
	if (dev->state != IDLE) record("misuse close while streaming");
	while (dev->state != IDLE) usleep(1000);
	record("close");
	close(dev->claim);
	free(dev);
	return 0;
}

static void tune(rtlsdr_dev_t *dev)
{
	retune(&dev->tuning, dev->frequency_hz * (1 + (setting("STAND_IN_PPM", 0) - dev->ppm) / 1e6));
	if (dev->frequency_hz < 24000000 || fault("no-lock")) fputs("[R82XX] PLL not locked!\n", stderr);
}

int rtlsdr_set_sample_rate(rtlsdr_dev_t *dev, uint32_t rate)
{
	if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000)) return -22;
	dev->tuning.rate_hz = rate;
	tune(dev);
	return control(dev, "set_sample_rate", rate);
}

int rtlsdr_set_freq_correction(rtlsdr_dev_t *dev, int ppm)
{
	if (ppm == dev->ppm) return -2;
	dev->ppm = ppm;
	tune(dev);
	return control(dev, "set_freq_correction", ppm);
}

int rtlsdr_set_center_freq(rtlsdr_dev_t *dev, uint32_t frequency_hz)
{
	dev->frequency_hz = frequency_hz;
	tune(dev);
	return control(dev, "set_center_freq", frequency_hz);
}

int rtlsdr_get_tuner_gains(rtlsdr_dev_t *dev, int *gains)
{
	if (gains) memcpy(gains, GAINS, sizeof GAINS);
	return sizeof GAINS / sizeof *GAINS;
}

int rtlsdr_set_tuner_gain(rtlsdr_dev_t *dev, int gain)
{
	if (!dev->is_manual) record("misuse gain set in automatic mode");
	return control(dev, "set_tuner_gain", gain);
}

enum rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t *dev)
{
	return fault("no-tuner") ? RTLSDR_TUNER_UNKNOWN : RTLSDR_TUNER_R820T;
}

int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t *dev, int on) { return control(dev, "set_tuner_gain_mode", dev->is_manual = on); }
int rtlsdr_reset_buffer(rtlsdr_dev_t *dev) { return control(dev, "reset_buffer", dev->is_reset = 1); }
int rtlsdr_set_agc_mode(rtlsdr_dev_t *dev, int on) { return control(dev, "set_agc_mode", on); }
int rtlsdr_set_bias_tee(rtlsdr_dev_t *dev, int on) { return control(dev, "set_bias_tee", on); }
int rtlsdr_set_testmode(rtlsdr_dev_t *dev, int on) { return control(dev, "set_testmode", on); }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t *dev, int on) { return control(dev, "set_direct_sampling", on); }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t *dev, int on) { return record("misuse offset tuning of an R820T"), -2; }

static int play_file(rtlsdr_dev_t *dev, rtlsdr_read_async_cb_t callback, void *context, uint8_t *buffer, uint32_t length)
{
	FILE *file = fopen(getenv("STAND_IN_FILE"), "rb");
	if (!file) return perror("STAND_IN_FILE"), raise(SIGTERM), -1;
	for (size_t count; wait_for_workers(), dev->state == RUNNING && (count = fread(buffer, 1, length, file)) > 0;) {
		memset(buffer + count, 127, length - count);
		callback(buffer, length, context);
	}
	fclose(file);
	/* The tools of rtl-sdr do not notice the end of the stream. */
	raise(SIGTERM);
	return 0;
}

static int play_air(rtlsdr_dev_t *dev, rtlsdr_read_async_cb_t callback, void *context, uint8_t *buffer, uint32_t length,
		    uint32_t queued)
{
	for (double start = now(); dev->state == RUNNING;) {
		double seconds = length / 2 / dev->tuning.rate_hz;
		sleep_until(start + seconds);
		if (fault("unplugged")) return fputs("cb transfer status: 5, canceling...\n", stderr), 0;
		/* With every buffer full, the stick's samples go nowhere, and nothing says so. */
		if (now() > start + (queued + 1) * seconds) start = now() - queued * seconds;
		if (!fault("stalled") && !(fault("overrunning") && lrand48() % 4 == 0) && dev->is_reset) {
			receive(&dev->tuning, start, buffer, length, 127.5);
			callback(buffer, length, context);
			memset(buffer, 0, length);
		}
		start += seconds;
	}
	return 0;
}

int rtlsdr_read_async(rtlsdr_dev_t *dev, rtlsdr_read_async_cb_t callback, void *context, uint32_t count, uint32_t length)
{
	if (dev->state != IDLE) return -2;
	if (count == 0) count = 15;
	if (length == 0 || length % 512 != 0) length = 262144;
	if (fault("usb-memory") || count * length > 16 << 20) return fputs("Failed to submit transfer 0\n", stderr), 0;
	/* Widens the moment in which a cancel is lost. */
	if (fault("slow-start")) usleep(200000);
	dev->reader = pthread_self();
	dev->state = RUNNING;
	record("read_async %u %u", count, length);
	uint8_t *buffer = malloc(length);
	int result = getenv("STAND_IN_FILE") ? play_file(dev, callback, context, buffer, length)
					     : play_air(dev, callback, context, buffer, length, count);
	free(buffer);
	dev->state = IDLE;
	return result;
}

int rtlsdr_cancel_async(rtlsdr_dev_t *dev)
{
	int running = RUNNING;
	return atomic_compare_exchange_strong(&dev->state, &running, CANCELLING) ? 0 : -2;
}
