/* A stand-in for libhackrf: finding, opening and settings. With RELEASE_2021 it is one from before the flush. */
#include "hackrf-device.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char serial[] = "0000000000000000457863c82b1a4f5f";
static char *serials[1];
static enum hackrf_usb_board_id board_ids[] = {USB_BOARD_ID_HACKRF_ONE};
static int usb_indexes[] = {0}, open_devices;
static const char *last_usb_error = "USB error";

static int usb_error(const char *text) { return last_usb_error = text, HACKRF_ERROR_LIBUSB; }

int control(hackrf_device *device, const char *name, double value)
{
	record("%s %.0f", name, value);
	if (device->is_started && pthread_equal(device->thread, pthread_self())) record("misuse %s from a callback", name);
	return fault("unplugged") ? usb_error("No such device (it may have been disconnected)") : 0;
}

int hackrf_init() { return 0; }
int hackrf_exit() { return open_devices ? HACKRF_ERROR_NOT_LAST_DEVICE : 0; }
void hackrf_device_list_free(hackrf_device_list_t *list) { free(list); }

const char *hackrf_error_name(enum hackrf_error code)
{
	if (code == HACKRF_ERROR_LIBUSB) return last_usb_error;
	return code == HACKRF_ERROR_NOT_FOUND ? "HackRF not found" : "unspecified error";
}

hackrf_device_list_t *hackrf_device_list()
{
	hackrf_device_list_t *list = malloc(sizeof *list);
	serials[0] = fault("no-permission") ? NULL : serial;
	*list = (hackrf_device_list_t){serials, board_ids, usb_indexes, !fault("unplugged"), NULL, 0};
	return list;
}

int hackrf_device_list_open(hackrf_device_list_t *list, int index, hackrf_device **out)
{
	if (index != 0 || fault("unplugged")) return HACKRF_ERROR_INVALID_PARAM;
	if (fault("no-permission")) return usb_error("Access denied (insufficient permissions)");
	int file = claim("hackrf", 0);
	if (file < 0) return usb_error("Resource busy");
	*out = calloc(1, sizeof **out);
	(*out)->claim = file;
	(*out)->radiated = -1;
	open_devices++;
	record("open %s", serial);
	return 0;
}

int hackrf_open_by_serial(const char *const ending, hackrf_device **out)
{
	size_t length = ending ? strlen(ending) : 0;
	bool matches = length <= 32 && (!ending || strcmp(serial + 32 - length, ending) == 0);
	if (!matches || fault("unplugged") || fault("no-permission")) return HACKRF_ERROR_NOT_FOUND;
	return hackrf_device_list_open(NULL, 0, out);
}

int hackrf_close(hackrf_device *device)
{
	stop(device, "close");
	remove_file("keyed");
	close(device->claim);
	free(device);
	open_devices--;
	return 0;
}

uint32_t hackrf_compute_baseband_filter_bw(const uint32_t wanted_hz)
{
	static const double MHZ[] = {1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28};
	int i = 0;
	while (i < 15 && MHZ[i + 1] * 1e6 <= wanted_hz) i++;
	return MHZ[i] * 1e6;
}

int hackrf_set_sample_rate(hackrf_device *device, const double rate_hz)
{
	device->tuning.rate_hz = rate_hz;
	device->filter_hz = hackrf_compute_baseband_filter_bw(0.75 * rate_hz);
	return control(device, "set_sample_rate", rate_hz);
}

int hackrf_set_freq(hackrf_device *device, const uint64_t hz)
{
	retune(&device->tuning, hz * (1 + setting("STAND_IN_PPM", 0) / 1e6));
	return control(device, "set_freq", hz);
}

static int set_gain(hackrf_device *device, const char *name, uint32_t db, uint32_t most)
{
	return db > most || control(device, name, db) ? HACKRF_ERROR_INVALID_PARAM : 0;
}

int hackrf_set_txvga_gain(hackrf_device *d, uint32_t db) { return set_gain(d, "set_txvga_gain", d->tx_gain = db, 47); }
int hackrf_set_lna_gain(hackrf_device *d, uint32_t db) { return set_gain(d, "set_lna_gain", db, 40); }
int hackrf_set_vga_gain(hackrf_device *d, uint32_t db) { return set_gain(d, "set_vga_gain", db, 62); }
int hackrf_set_amp_enable(hackrf_device *d, const uint8_t on) { return control(d, "set_amp_enable", d->amplifier = on); }
int hackrf_set_antenna_enable(hackrf_device *d, const uint8_t on) { return control(d, "set_antenna_enable", on); }
int hackrf_set_baseband_filter_bandwidth(hackrf_device *d, const uint32_t hz) { return control(d, "set_filter", d->filter_hz = hz); }

/* hackrf_transfer does not load without these three. */
int hackrf_set_hw_sync_mode(hackrf_device *d, const uint8_t on) { return control(d, "set_hw_sync_mode", on); }
const char *hackrf_filter_path_name(const enum rf_path_filter path) { return "mixer bypass"; }
int hackrf_set_freq_explicit(hackrf_device *d, const uint64_t if_hz, const uint64_t lo_hz, const enum rf_path_filter path)
{
	return HACKRF_ERROR_INVALID_PARAM;
}

#ifndef RELEASE_2021
int hackrf_set_tx_underrun_limit(hackrf_device *device, uint32_t bytes)
{
	if (fault("old-firmware")) return HACKRF_ERROR_USB_API_VERSION;
	return control(device, "set_tx_underrun_limit", device->underrun_limit = bytes);
}

int hackrf_get_m0_state(hackrf_device *device, hackrf_m0_state *state)
{
	if (fault("old-firmware")) return HACKRF_ERROR_USB_API_VERSION;
	*state = (hackrf_m0_state){.num_shortfalls = device->shortfalls, .shortfall_limit = device->underrun_limit};
	return 0;
}

int hackrf_enable_tx_flush(hackrf_device *device, hackrf_flush_cb_fn callback, void *context)
{
	device->flushed = callback;
	device->flush_context = context;
	return 0;
}

int hackrf_set_tx_block_complete_callback(hackrf_device *device, hackrf_tx_block_complete_cb_fn callback)
{
	device->completed = callback;
	return 0;
}
#endif
