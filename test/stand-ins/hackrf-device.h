#include "world.h"
#include <libhackrf/hackrf.h>
#include <pthread.h>
#include <stdatomic.h>

#define TRANSFERS 4
#define TRANSFER_BYTES 262144

struct hackrf_device {
	int claim;
	struct tuning tuning;
	uint32_t underrun_limit, filter_hz, tx_gain, amplifier;
	atomic_uint shortfalls;

	pthread_t thread;
	/* Held during callbacks, and needed for stopping. */
	pthread_mutex_t lock;
	atomic_bool is_started, is_streaming, is_stopping;
	hackrf_sample_block_cb_fn callback;
	hackrf_tx_block_complete_cb_fn completed;
	hackrf_flush_cb_fn flushed;
	void *context, *flush_context;

	/* A ring of the transfers that are queued for sending. */
	uint8_t buffers[TRANSFERS][TRANSFER_BYTES];
	int lengths[TRANSFERS], head, queued;
	double submitted[TRANSFERS];
	/* When the last byte that the radio has been given will have left. */
	double air_end;
	int radiated;
};

/* Records a call that goes over USB, and gives its result. */
__attribute__((visibility("hidden"))) int control(hackrf_device *device, const char *name, double value);
__attribute__((visibility("hidden"))) int stop(hackrf_device *device, const char *name);
