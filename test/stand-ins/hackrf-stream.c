/*
 * The streams of the stand-in libhackrf. What is transmitted goes in real time to the file "radiated.cs8", with zeros
 * for gaps. The file "keyed" exists for as long as the transmitter is on, also if the program dies.
 */
#include "hackrf-device.h"
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

/* What the radio itself holds: a transfer completes this much before its end is on the air. */
#define RADIO_BYTES 32768

static double seconds_of(hackrf_device *device, double bytes) { return bytes / 2 / device->tuning.rate_hz; }

static hackrf_transfer transfer_of(hackrf_device *device, int slot, int valid_length)
{
	return (hackrf_transfer){device, device->buffers[slot], TRANSFER_BYTES, valid_length, device->context, device->context};
}

static void submit(hackrf_device *device, int slot, int length)
{
	device->lengths[slot] = length;
	device->submitted[slot] = now();
	device->queued++;
}

static void ask_for_samples(hackrf_device *device, int slot)
{
	hackrf_transfer transfer = transfer_of(device, slot, 0);
	int result = device->callback(&transfer);
#ifdef RELEASE_2021
	transfer.valid_length = TRANSFER_BYTES;
#endif
	if (result != 0 || transfer.valid_length <= 0) {
		device->is_streaming = false;
		return;
	}
	int padded = (transfer.valid_length + 511) / 512 * 512;
	memset(transfer.buffer + transfer.valid_length, 0, padded - transfer.valid_length);
	submit(device, slot, padded);
}

/* Returns false if the stream is over: stopped, or the radio has gone. */
static bool wait_until(hackrf_device *device, double time)
{
	while (!device->is_stopping && !fault("unplugged") && (now() < time || fault("stalled")))
		sleep_until(now() < time ? fmin(time, now() + 0.02) : now() + 0.02);
	if (fault("unplugged")) device->is_streaming = false;
	return !device->is_stopping && !fault("unplugged");
}

/* Returns false if the gap was so long that the radio went idle. */
static bool radiate_gap(hackrf_device *device, double seconds)
{
	long bytes = 2 * lround(seconds * device->tuning.rate_hz);
	device->shortfalls++;
	record("underrun %ld", bytes);
	if (device->underrun_limit && bytes >= device->underrun_limit) return remove_file("keyed"), false;
	device->air_end += seconds;
	return ftruncate(device->radiated, lseek(device->radiated, 0, SEEK_END) + bytes) == 0;
}

static void *transmit(void *argument)
{
	hackrf_device *device = argument;
	device->air_end = now();
	while (device->queued > 0) {
		int slot = device->head, length = device->lengths[slot];
		double gap = device->submitted[slot] - device->air_end;
		if (gap > 0 && !radiate_gap(device, gap)) return wait_until(device, INFINITY), NULL;
		if (!wait_until(device, device->air_end + seconds_of(device, length - RADIO_BYTES))) return NULL;
		if (write(device->radiated, device->buffers[slot], length) != length) return NULL;
		device->air_end += seconds_of(device, length);
		device->head = (slot + 1) % TRANSFERS;
		device->queued--;

		pthread_mutex_lock(&device->lock);
		hackrf_transfer done = transfer_of(device, slot, length);
		if (device->completed) device->completed(&done, 1);
		if (device->is_streaming) ask_for_samples(device, slot);
		pthread_mutex_unlock(&device->lock);
	}
	if (wait_until(device, device->air_end) && device->flushed && !fault("no-flush"))
		device->flushed(device->flush_context, 1);
	return NULL;
}

static void *listen_to_air(void *argument)
{
	hackrf_device *device = argument;
	double seconds = seconds_of(device, TRANSFER_BYTES);
	for (double start = now(); device->is_streaming && wait_until(device, start + seconds); start += seconds) {
		if (now() > start + (TRANSFERS + 1) * seconds) start = now() - TRANSFERS * seconds;
		device->head = (device->head + 1) % TRANSFERS;
		hackrf_transfer transfer = transfer_of(device, device->head, TRANSFER_BYTES);
		receive(&device->tuning, start, transfer.buffer, TRANSFER_BYTES, 0);
		pthread_mutex_lock(&device->lock);
		if (device->callback(&transfer) != 0) device->is_streaming = false;
		pthread_mutex_unlock(&device->lock);
	}
	return NULL;
}

static int prepare(hackrf_device *device, const char *name, hackrf_sample_block_cb_fn callback, void *context)
{
	if (device->is_started) return HACKRF_ERROR_BUSY;
	int result = control(device, name, device->tuning.center_hz);
	device->callback = callback;
	device->context = context;
	device->head = device->queued = device->shortfalls = 0;
	device->is_stopping = false;
	device->is_streaming = result == 0;
	return result;
}

static int run(hackrf_device *device, void *(*stream)(void *))
{
	pthread_create(&device->thread, NULL, stream, device);
	device->is_started = true;
	return 0;
}

int hackrf_start_rx(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context)
{
	int result = prepare(device, "start_rx", callback, context);
	return result ? result : run(device, listen_to_air);
}

int hackrf_start_tx(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context)
{
	int result = prepare(device, "start_tx", callback, context);
	if (result) return result;
	record("keyed %.0f %u %u %u", device->tuning.rate_hz, device->filter_hz, device->tx_gain, device->amplifier);
	close(creat(world_path("keyed"), 0644));
	device->radiated = open(world_path("radiated.cs8"), O_WRONLY | O_APPEND | O_CREAT, 0644);
	for (int slot = 0; slot < TRANSFERS && device->is_streaming; slot++)
#ifdef RELEASE_2021
		submit(device, slot, TRANSFER_BYTES);
#else
		ask_for_samples(device, slot);
#endif
	if (device->queued == 0) record("misuse start with nothing to send");
	return run(device, transmit);
}

int stop(hackrf_device *device, const char *name)
{
	int result = control(device, name, 0);
	if (!device->is_started) return HACKRF_ERROR_OTHER;
	pthread_mutex_lock(&device->lock);
	device->is_stopping = true;
	device->is_streaming = false;
	pthread_mutex_unlock(&device->lock);
	pthread_join(device->thread, NULL);
	device->is_started = false;
	device->amplifier = 0;
	if (device->radiated < 0) return result;

	long unsent = 2 * lround(fmax(0, device->air_end - now()) * device->tuning.rate_hz);
	if (ftruncate(device->radiated, lseek(device->radiated, 0, SEEK_END) - unsent) != 0) result = HACKRF_ERROR_OTHER;
	close(device->radiated);
	device->radiated = -1;
	remove_file("keyed");
	return result;
}

int hackrf_stop_rx(hackrf_device *device) { return stop(device, "stop_rx"); }
int hackrf_stop_tx(hackrf_device *device) { return stop(device, "stop_tx"); }

int hackrf_is_streaming(hackrf_device *device)
{
	return device->is_streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
