/*
 * Makes the installed libhackrf behave as release 2021.03.1, which current systems no longer have. That release lacks
 * the flush, the underrun limit and the count of gaps. It sends whole buffers only, the first four without asking for
 * samples, and it cannot start a second stream on one handle.
 */
#include <dlfcn.h>
#include <libhackrf/hackrf.h>
#include <stdbool.h>

#define TRANSFERS 4

/* Linking it instead would let the newer functions be found through this library. */
#define REAL(name) ((typeof(&name))dlsym(dlopen("libhackrf.so.0", RTLD_NOW), #name))
#define PASS_ON(result, name, parameters, ...) result name parameters { return REAL(name)(__VA_ARGS__); }
#define PASS_ON_SETTING(name, type) PASS_ON(int, name, (hackrf_device *device, const type value), device, value)

static bool has_streamed;
static int unasked;
static hackrf_sample_block_cb_fn fill;

PASS_ON(int, hackrf_init, ())
PASS_ON(int, hackrf_exit, ())
PASS_ON(const char *, hackrf_error_name, (enum hackrf_error code), code)
PASS_ON(hackrf_device_list_t *, hackrf_device_list, ())
PASS_ON(void, hackrf_device_list_free, (hackrf_device_list_t *list), list)
PASS_ON(int, hackrf_close, (hackrf_device *device), device)
PASS_ON(int, hackrf_is_streaming, (hackrf_device *device), device)
PASS_ON(int, hackrf_stop_rx, (hackrf_device *device), device)
PASS_ON(int, hackrf_stop_tx, (hackrf_device *device), device)
PASS_ON_SETTING(hackrf_set_sample_rate, double)
PASS_ON_SETTING(hackrf_set_baseband_filter_bandwidth, uint32_t)
PASS_ON_SETTING(hackrf_set_freq, uint64_t)
PASS_ON_SETTING(hackrf_set_lna_gain, uint32_t)
PASS_ON_SETTING(hackrf_set_vga_gain, uint32_t)
PASS_ON_SETTING(hackrf_set_txvga_gain, uint32_t)
PASS_ON_SETTING(hackrf_set_amp_enable, uint8_t)
PASS_ON_SETTING(hackrf_set_antenna_enable, uint8_t)

int hackrf_device_list_open(hackrf_device_list_t *list, int index, hackrf_device **out)
{
	has_streamed = false;
	return REAL(hackrf_device_list_open)(list, index, out);
}

int hackrf_start_rx(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context)
{
	if (has_streamed) return HACKRF_ERROR_BUSY;
	has_streamed = true;
	return REAL(hackrf_start_rx)(device, callback, context);
}

static int fill_whole_buffer(hackrf_transfer *transfer)
{
	int result = unasked-- > 0 ? 0 : fill(transfer);
	transfer->valid_length = transfer->buffer_length;
	return result;
}

int hackrf_start_tx(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context)
{
	if (has_streamed) return HACKRF_ERROR_BUSY;
	has_streamed = true;
	fill = callback;
	unasked = TRANSFERS;
	return REAL(hackrf_start_tx)(device, fill_whole_buffer, context);
}
