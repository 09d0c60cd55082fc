/*
 * An RTL2832U with an R820T tuner, as librtlsdr sees them. What it hears follows from their registers:
 *
 *     centre = crystal * (2 * (whole + fraction / 2^16) / divider - intermediate / 2^22)
 */
#include "usb.h"
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CRYSTAL_HZ 28.8e6

/* The high byte of a request's index. */
enum { DEMODULATOR_BLOCK = 0, USB_BLOCK = 1, SYSTEM_BLOCK = 2, I2C_BLOCK = 6 };
enum { ENDPOINT_CONTROL = 0x2148, OUTPUT_PINS = 0x3001 };
/* On page 1 of the demodulator. Each is big-endian, and is acted on when its last part is written. */
enum { INTERMEDIATE = 0x19, CORRECTION = 0x3e, RATE_RATIO = 0x9f };
enum { R820T_ADDRESS = 0x34, R828D_ADDRESS = 0x74 };
enum { LNA_GAIN = 0x05, MIXER_GAIN = 0x07, PLL_DIVIDER = 0x10, PLL_WHOLE = 0x14, PLL_FRACTION = 0x15 };

static uint8_t demodulator[0x100 + 2], tuner[0x100 + 8], pins;
static struct tuning tuning;
static bool is_buffer_reset;
/* When the first sample of the next transfer is taken, if that transfer is there in time. */
static double next_start;

static const char *string(int index)
{
	if (fault("blog-v4")) return index == 1 ? "RTLSDRBlog" : "Blog V4";
	return index == 1 ? "Realtek" : "RTL2838UHIDIR";
}

static uint32_t demodulator_value(int address, int bytes)
{
	uint32_t value = 0;
	for (int i = 0; i < bytes; i++) value = value << 8 | demodulator[address + i];
	return value;
}

static int signed_value(uint32_t value, int bits) { return (int32_t)(value << (32 - bits)) >> (32 - bits); }

static void tune(void)
{
	int whole = 13 + 4 * (tuner[PLL_WHOLE] & 0x3f) + (tuner[PLL_WHOLE] >> 6);
	int fraction = tuner[PLL_FRACTION + 1] << 8 | tuner[PLL_FRACTION];
	double oscillator = 2 * (whole + ldexp(fraction, -16)) / (2 << (tuner[PLL_DIVIDER] >> 5));
	double intermediate = -ldexp(signed_value(demodulator_value(INTERMEDIATE, 3), 22), -22);
	retune(&tuning, CRYSTAL_HZ * (1 + setting("STAND_IN_PPM", 0) / 1e6) * (oscillator - intermediate));
}

static void write_demodulator(int address, const struct request *request)
{
	memcpy(&demodulator[address], request->data, request->length);
	if (address == INTERMEDIATE + 2) tune();
	if (address == CORRECTION) {
		int steps = signed_value(demodulator_value(CORRECTION, 2), 14);
		record("set_freq_correction %ld", lround(-1e6 * ldexp(steps, -24)));
	}
	if (address == RATE_RATIO + 2) {
		uint32_t ratio = demodulator_value(RATE_RATIO, 4);
		tuning.rate_hz = ldexp(CRYSTAL_HZ, 22) / (ratio | (ratio & 0x08000000) << 1);
		record("set_sample_rate %.0f", tuning.rate_hz);
	}
}

/* The tuner is always read from its first register on, with the bits of each byte reversed. */
static void read_tuner(const struct request *request)
{
	const uint8_t identity = 0x69, lock = fault("no-lock") ? 0 : 0x02, vco_in_range = fault("blog-v4") ? 0x08 : 0x04;
	const uint8_t status[] = {identity, 0, lock, 0, vco_in_range};
	memcpy(request->data, status, request->length < sizeof status ? request->length : sizeof status);
	/* Asking for the lock is the last step of tuning. */
	if (request->length == 3) tune();
}

/* The place in the library's list of gains, which raises the two stages in turn. */
static int gain_step(void) { return (tuner[LNA_GAIN] & 0x0f) + (tuner[MIXER_GAIN] & 0x0f); }

/* As librtlsdr lists them. */
static const double GAINS_DB[] = {0,    0.9,  1.4,  2.7,  3.7,  7.7,  8.7,  12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4,
				  28.0, 29.7, 32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 49.6};
#define USUAL_GAIN_DB 33.8

static void write_tuner(const struct request *request)
{
	int before = gain_step();
	memcpy(&tuner[request->data[0]], request->data + 1, request->length - 1);
	tuning.gain_db = GAINS_DB[gain_step() < 28 ? gain_step() : 28] - USUAL_GAIN_DB;
	if (gain_step() != before) record("gain_step %d", gain_step());
}

static void control(const struct request *request)
{
	int block = request->index >> 8, address = request->value;
	if (block == I2C_BLOCK && address == (fault("blog-v4") ? R828D_ADDRESS : R820T_ADDRESS) && !fault("no-tuner")) {
		(request->is_read ? read_tuner : write_tuner)(request);
	} else if (block == SYSTEM_BLOCK && address == OUTPUT_PINS) {
		if (request->is_read) request->data[0] = pins;
		else if ((pins ^ request->data[0]) & 1) record("set_bias_tee %d", request->data[0] & 1);
		pins = request->data[0];
	} else if (block == USB_BLOCK && address == ENDPOINT_CONTROL && !request->is_read) {
		is_buffer_reset = request->data[0] == 0;
	} else if (block == DEMODULATOR_BLOCK && (request->index & 0x0f) == 1 && !request->is_read) {
		write_demodulator(address >> 8, request);
	}
}

static double seconds_of(const struct libusb_transfer *transfer) { return transfer->length / 2 / tuning.rate_hz; }

/* Plays STAND_IN_FILE as fast as rtl_fm takes it. */
static void play_file(struct libusb_transfer *transfer)
{
	static FILE *file;
	if (!file && !(file = fopen(getenv("STAND_IN_FILE"), "rb"))) perror("STAND_IN_FILE"), exit(1);
	/* Its main thread may want the bus meanwhile, but it never touches the queue. */
	unlock_bus();
	wait_for_workers();
	lock_bus();
	size_t count = fread(transfer->buffer, 1, transfer->length, file);
	memset(transfer->buffer + count, 127, transfer->length - count);
	if (count > 0) return;
	/* The tools of rtl-sdr do not notice the end of a stream. */
	is_buffer_reset = false;
	raise(SIGTERM);
}

/* With no transfer waiting, the stick's samples go nowhere, and nothing says so. */
static double due(const struct libusb_transfer *transfer, double submitted)
{
	if (!is_buffer_reset) return INFINITY;
	return getenv("STAND_IN_FILE") ? 0 : fmax(next_start, submitted) + seconds_of(transfer);
}

static void complete(struct libusb_transfer *transfer, double submitted)
{
	if (getenv("STAND_IN_FILE")) return play_file(transfer);
	double start = fmax(next_start, submitted);
	receive(&tuning, start, transfer->buffer, transfer->length, 127.5);
	next_start = start + seconds_of(transfer);
	while (fault("overrunning") && lrand48() % 4 == 0) next_start += seconds_of(transfer);
}

const struct model RTL_SDR = {"rtlsdr", 0x0bda, 0x2838, string, control, due, complete};
