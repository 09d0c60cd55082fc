/* A mock libusb with radios on it, so that the real librtlsdr and libhackrf run with no hardware. */
#include "world.h"
#include <libusb-1.0/libusb.h>

#pragma GCC visibility push(hidden)

struct request {
	bool is_read;
	uint8_t number;
	uint16_t value, index, length;
	/* Zeroed for a read. */
	uint8_t *data;
};

/* A kind of radio. A process streams from one radio at most, so each kind keeps its state in its own file. */
struct model {
	const char *name;
	uint16_t vendor_id, product_id;
	/* USB string 1 is the maker and 2 the product. */
	const char *(*string)(int index);
	void (*control)(const struct request *request);
	/* When the first transfer in the queue will be done, or INFINITY. It was queued at `submitted`. */
	double (*due)(const struct libusb_transfer *transfer, double submitted);
	void (*complete)(struct libusb_transfer *transfer, double submitted);
};

extern const struct model RTL_SDR, HACKRF;

struct libusb_device {
	const struct model *model;
	int index;
	char serial[64];
};

struct libusb_device_handle {
	struct libusb_device device;
	/* From `claim`, or -1. */
	int claim;
	bool is_gone;
};

/* Guards the queue of transfers and the state of the radios. */
void lock_bus(void);
void unlock_bus(void);
/* A handle stays dead after an unplug, also when the radio is back. */
bool is_gone(libusb_device_handle *handle);
/* Drops the transfers that a handle still has queued. */
void forget_transfers(libusb_device_handle *handle);

#pragma GCC visibility pop
