/*
 * The transfers of the mock libusb. A radio works through its queue whether or not the program is looking, so what
 * became of a transfer is worked out afterwards, from the time at which it was submitted.
 */
#include "usb.h"
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MAX_QUEUED 128
/* How often the files of the faults are looked at. */
#define POLL_SECONDS 0.02

static struct queued {
	struct libusb_transfer *transfer;
	double submitted;
	bool is_cancelled;
} queue[MAX_QUEUED];
static int queued_count;
static bool is_interrupted;
static pthread_mutex_t bus = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static __thread bool is_in_callback;

void lock_bus(void) { pthread_mutex_lock(&bus); }
void unlock_bus(void) { pthread_mutex_unlock(&bus); }

static int place_of(const struct libusb_transfer *transfer)
{
	for (int place = 0; place < queued_count; place++)
		if (queue[place].transfer == transfer) return place;
	return -1;
}

static struct libusb_transfer *dequeue(int place)
{
	struct libusb_transfer *transfer = queue[place].transfer;
	memmove(&queue[place], &queue[place + 1], (--queued_count - place) * sizeof *queue);
	return transfer;
}

void forget_transfers(libusb_device_handle *handle)
{
	lock_bus();
	for (int place = queued_count - 1; place >= 0; place--)
		if (queue[place].transfer->dev_handle == handle) dequeue(place);
	unlock_bus();
}

int libusb_control_transfer(libusb_device_handle *handle, uint8_t type, uint8_t number, uint16_t value, uint16_t index,
			    unsigned char *data, uint16_t length, unsigned timeout_ms)
{
	if (is_in_callback) return record("misuse control transfer from a callback"), LIBUSB_ERROR_BUSY;
	if (is_gone(handle)) return LIBUSB_ERROR_NO_DEVICE;
	struct request request = {type & LIBUSB_ENDPOINT_IN, number, value, index, length, data};
	if (request.is_read) memset(data, 0, length);
	lock_bus();
	handle->device.model->control(&request);
	unlock_bus();
	return length;
}

/* Both libraries link this, and stream without it. */
int libusb_bulk_transfer(libusb_device_handle *handle, unsigned char endpoint, unsigned char *data, int length,
			 int *transferred, unsigned timeout_ms)
{
	return LIBUSB_ERROR_NOT_SUPPORTED;
}

/* A file is played through one buffer that stays in the cache, so that reading it adds little to rtl_fm's time. */
unsigned char *libusb_dev_mem_alloc(libusb_device_handle *handle, size_t length)
{
	static unsigned char buffer[262144];
	return getenv("STAND_IN_FILE") && length <= sizeof buffer ? buffer : NULL;
}

int libusb_dev_mem_free(libusb_device_handle *handle, unsigned char *buffer, size_t length) { return 0; }

struct libusb_transfer *libusb_alloc_transfer(int packets) { return calloc(1, sizeof(struct libusb_transfer)); }

void libusb_free_transfer(struct libusb_transfer *transfer)
{
	lock_bus();
	int place = place_of(transfer);
	if (place >= 0 && !is_gone(dequeue(place)->dev_handle)) record("misuse transfer freed in flight");
	unlock_bus();
	if (transfer && transfer->flags & LIBUSB_TRANSFER_FREE_BUFFER) free(transfer->buffer);
	free(transfer);
}

int libusb_submit_transfer(struct libusb_transfer *transfer)
{
	if (is_gone(transfer->dev_handle)) return LIBUSB_ERROR_NO_DEVICE;
	if (fault("usb-memory")) return LIBUSB_ERROR_NO_MEM;
	lock_bus();
	int result = place_of(transfer) >= 0 ? LIBUSB_ERROR_BUSY : queued_count == MAX_QUEUED ? LIBUSB_ERROR_NO_MEM : 0;
	if (result == 0) queue[queued_count++] = (struct queued){transfer, now()};
	pthread_cond_broadcast(&changed);
	unlock_bus();
	return result;
}

int libusb_cancel_transfer(struct libusb_transfer *transfer)
{
	lock_bus();
	int place = place_of(transfer);
	bool is_pending = place >= 0 && !queue[place].is_cancelled;
	if (is_pending) queue[place].is_cancelled = true;
	pthread_cond_broadcast(&changed);
	unlock_bus();
	return is_pending ? 0 : LIBUSB_ERROR_NOT_FOUND;
}

void libusb_interrupt_event_handler(libusb_context *context)
{
	lock_bus();
	is_interrupted = true;
	pthread_cond_broadcast(&changed);
	unlock_bus();
}

static struct libusb_transfer *end_transfer(int place, enum libusb_transfer_status status)
{
	struct libusb_transfer *transfer = dequeue(place);
	transfer->status = status;
	transfer->actual_length = status == LIBUSB_TRANSFER_COMPLETED ? transfer->length : 0;
	return transfer;
}

/* Takes a transfer that has ended off the queue. If none has, `wake` is brought forward to when one will. */
static struct libusb_transfer *take_ended(double *wake)
{
	if (queued_count == 0) return NULL;
	for (int place = 0; place < queued_count; place++)
		if (queue[place].is_cancelled) return end_transfer(place, LIBUSB_TRANSFER_CANCELLED);
	struct queued *first = &queue[0];
	if (is_gone(first->transfer->dev_handle)) return end_transfer(0, LIBUSB_TRANSFER_NO_DEVICE);
	if (fault("stalled")) return first->submitted = now(), NULL;

	const struct model *model = first->transfer->dev_handle->device.model;
	double due = model->due(first->transfer, first->submitted);
	if (due > now()) return *wake = fmin(*wake, due), NULL;
	model->complete(first->transfer, first->submitted);
	return end_transfer(0, LIBUSB_TRANSFER_COMPLETED);
}

static struct libusb_transfer *wait_for_transfer(double deadline)
{
	for (;;) {
		double wake = fmin(deadline, now() + POLL_SECONDS);
		struct libusb_transfer *transfer = take_ended(&wake);
		if (transfer || is_interrupted || now() >= deadline) return is_interrupted = false, transfer;
		struct timespec until = {(time_t)wake, (long)((wake - floor(wake)) * 1e9)};
		pthread_cond_clockwait(&changed, &bus, CLOCK_MONOTONIC, &until);
	}
}

int libusb_handle_events_timeout_completed(libusb_context *context, struct timeval *timeout, int *completed)
{
	if (completed && *completed) return 0;
	lock_bus();
	struct libusb_transfer *transfer = wait_for_transfer(now() + timeout->tv_sec + timeout->tv_usec / 1e6);
	unlock_bus();
	is_in_callback = true;
	if (transfer) transfer->callback(transfer);
	is_in_callback = false;
	return 0;
}

int libusb_handle_events_timeout(libusb_context *context, struct timeval *timeout)
{
	return libusb_handle_events_timeout_completed(context, timeout, NULL);
}
