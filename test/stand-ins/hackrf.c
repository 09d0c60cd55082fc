/*
 * A HackRF One's firmware, as libhackrf sees it. What it transmits goes in real time to the file "radiated.cs8", with
 * zeros for gaps. The file "keyed" exists for as long as the transmitter is on, also if the program dies.
 */
#include "usb.h"
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* What the radio itself holds: a transfer completes this much before its end is on the air. The flush is this long. */
#define RADIO_BYTES 32768
#define SHORTFALLS_WORD 4
#define HACKRF_ONE 2

enum {
	SET_MODE = 1,
	SET_SAMPLE_RATE = 6,
	SET_FILTER = 7,
	GET_BOARD = 14,
	SET_FREQUENCY = 16,
	SET_AMPLIFIER = 17,
	GET_SERIAL = 18,
	SET_LNA_GAIN = 19,
	SET_VGA_GAIN = 20,
	SET_TX_GAIN = 21,
	SET_BIAS_TEE = 23,
	GET_STATE = 41,
	SET_UNDERRUN_LIMIT = 42,
};
enum { IDLE, RECEIVING, TRANSMITTING };

static struct tuning tuning;
static uint32_t mode, filter_hz, tx_gain, amplifier, underrun_limit, shortfalls;
/* When the last sample that has been moved is taken or leaves; 0 before the first. */
static double stream_end;
static int radiated;

static const char *string(int index) { return index == 1 ? "Great Scott Gadgets" : "HackRF One"; }
static double seconds_of(double bytes) { return bytes / 2 / tuning.rate_hz; }
static long bytes_of(double seconds) { return 2 * lround(seconds * tuning.rate_hz); }

static void lengthen_radiated(long bytes)
{
	if (ftruncate(radiated, lseek(radiated, 0, SEEK_END) + bytes) != 0) abort();
}

static void set_mode(int wanted)
{
	if (mode == TRANSMITTING) {
		lengthen_radiated(-bytes_of(fmax(0, stream_end - now())));
		close(radiated);
	}
	if (mode != IDLE) record(mode == TRANSMITTING ? "stop_tx" : "stop_rx");
	mode = wanted;
	stream_end = shortfalls = 0;
	if (mode == IDLE) amplifier = 0;
	else record("%s %.0f", mode == TRANSMITTING ? "start_tx" : "start_rx", tuning.center_hz);
	if (mode != TRANSMITTING) return remove_file("keyed");
	record("keyed %.0f %u %u %u", tuning.rate_hz, filter_hz, tx_gain, amplifier);
	close(creat(world_path("keyed"), 0644));
	radiated = open(world_path("radiated.cs8"), O_WRONLY | O_APPEND | O_CREAT, 0644);
}

static void set_gain(const struct request *request, const char *name)
{
	record("%s %u", name, request->index);
	request->data[0] = true;
}

static void control(const struct request *request)
{
	uint32_t *words = (uint32_t *)request->data, long_value = request->index << 16 | request->value;
	switch (request->number) {
	case SET_MODE: return set_mode(request->value);
	case SET_SAMPLE_RATE: return record("set_sample_rate %.0f", tuning.rate_hz = (double)words[0] / words[1]);
	case SET_FILTER: return record("set_filter %u", filter_hz = long_value);
	case SET_FREQUENCY: return retune(&tuning, (1e6 * words[0] + words[1]) * (1 + setting("STAND_IN_PPM", 0) / 1e6));
	case SET_AMPLIFIER: return record("set_amp_enable %u", amplifier = request->value);
	case SET_LNA_GAIN: return set_gain(request, "set_lna_gain");
	case SET_VGA_GAIN: return set_gain(request, "set_vga_gain");
	case SET_TX_GAIN: return tx_gain = request->index, set_gain(request, "set_txvga_gain");
	case SET_BIAS_TEE: return record("set_antenna_enable %u", request->value);
	case SET_UNDERRUN_LIMIT: return record("set_tx_underrun_limit %u", underrun_limit = long_value);
	case GET_BOARD: request->data[0] = HACKRF_ONE; return;
	/* After the part's two words come four that spell the serial number of the USB descriptor. */
	case GET_SERIAL: words[4] = 0x457863c8, words[5] = 0x2b1a4f5f; return;
	case GET_STATE: words[SHORTFALLS_WORD] = shortfalls;
	}
}

static long gap_bytes(double submitted) { return stream_end > 0 ? bytes_of(fmax(0, submitted - stream_end)) : 0; }

static double due(const struct libusb_transfer *transfer, double submitted)
{
	double start = fmax(stream_end, submitted);
	if (mode != (transfer->endpoint & LIBUSB_ENDPOINT_IN ? RECEIVING : TRANSMITTING)) return INFINITY;
	if (mode == RECEIVING) return start + seconds_of(transfer->length);
	/* Past its limit the firmware takes no more samples. It stays keyed. */
	if (underrun_limit && gap_bytes(submitted) >= underrun_limit) return INFINITY;
	if (transfer->length == RADIO_BYTES && fault("no-flush")) return INFINITY;
	return start + seconds_of(transfer->length - RADIO_BYTES);
}

static void radiate(const struct libusb_transfer *transfer, long gap)
{
	if (gap > 0) {
		shortfalls++;
		record("underrun %ld", gap);
		lengthen_radiated(gap);
	}
	if (write(radiated, transfer->buffer, transfer->length) != transfer->length) abort();
}

static void complete(struct libusb_transfer *transfer, double submitted)
{
	double start = fmax(stream_end, submitted);
	if (mode == RECEIVING) receive(&tuning, start, transfer->buffer, transfer->length, 0);
	else radiate(transfer, gap_bytes(submitted));
	stream_end = start + seconds_of(transfer->length);
}

const struct model HACKRF = {"hackrf", 0x1d50, 0x6089, string, control, due, complete};
