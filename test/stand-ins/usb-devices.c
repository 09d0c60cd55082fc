/* Finding, opening and claiming the radios of the mock libusb. */
#include "usb.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_DEVICES 16
#define SERIAL_STRING 3

static const struct libusb_device BOARD = {&HACKRF, 0, "0000000000000000457863c82b1a4f5f"};

bool is_gone(libusb_device_handle *handle) { return handle->is_gone |= fault("unplugged"); }

int libusb_init(libusb_context **context)
{
	static char only_context;
	if (context) *context = (libusb_context *)&only_context;
	return 0;
}

void libusb_exit(libusb_context *context) {}

/* The HackRF, and an RTL-SDR for each serial number in the file "sticks". */
ssize_t libusb_get_device_list(libusb_context *context, libusb_device ***out)
{
	struct list {
		libusb_device *pointers[MAX_DEVICES + 1], devices[MAX_DEVICES];
	} *list = calloc(1, sizeof *list);
	*out = list->pointers;
	if (fault("unplugged")) return 0;

	int count = 0;
	list->devices[count++] = BOARD;
	FILE *sticks = fopen(world_path("sticks"), "r");
	libusb_device stick = {&RTL_SDR};
	for (; sticks && count < MAX_DEVICES && fscanf(sticks, "%63s", stick.serial) == 1; stick.index++)
		list->devices[count++] = stick;
	if (sticks) fclose(sticks);
	for (int i = 0; i < count; i++) list->pointers[i] = &list->devices[i];
	return count;
}

void libusb_free_device_list(libusb_device **list, int unreference) { free(list); }

int libusb_get_device_descriptor(libusb_device *device, struct libusb_device_descriptor *descriptor)
{
	*descriptor = (struct libusb_device_descriptor){
		.idVendor = device->model->vendor_id,
		.idProduct = device->model->product_id,
		/* libhackrf takes this for the version of the firmware's API. */
		.bcdDevice = fault("old-firmware") ? 0x0104 : 0x0106,
		.iManufacturer = 1,
		.iProduct = 2,
		.iSerialNumber = SERIAL_STRING,
	};
	return 0;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle *handle, uint8_t index, unsigned char *text, int length)
{
	const libusb_device *device = &handle->device;
	return snprintf((char *)text, length, "%s", index == SERIAL_STRING ? device->serial : device->model->string(index));
}

int libusb_open(libusb_device *device, libusb_device_handle **out)
{
	if (fault("unplugged")) return LIBUSB_ERROR_NO_DEVICE;
	if (fault("no-permission")) return LIBUSB_ERROR_ACCESS;
	*out = malloc(sizeof **out);
	**out = (libusb_device_handle){.device = *device, .claim = -1};
	return 0;
}

libusb_device_handle *libusb_open_device_with_vid_pid(libusb_context *context, uint16_t vendor_id, uint16_t product_id)
{
	libusb_device board = BOARD;
	libusb_device_handle *handle = NULL;
	if (vendor_id == HACKRF.vendor_id && product_id == HACKRF.product_id) libusb_open(&board, &handle);
	return handle;
}

int libusb_claim_interface(libusb_device_handle *handle, int interface)
{
	handle->claim = claim(handle->device.model->name, handle->device.index);
	if (handle->claim < 0) return LIBUSB_ERROR_BUSY;
	record("open %s", handle->device.serial);
	return 0;
}

int libusb_release_interface(libusb_device_handle *handle, int interface)
{
	if (handle->claim < 0) return LIBUSB_ERROR_NOT_FOUND;
	record("close");
	close(handle->claim);
	handle->claim = -1;
	return 0;
}

void libusb_close(libusb_device_handle *handle)
{
	if (!handle) return;
	forget_transfers(handle);
	libusb_release_interface(handle, 0);
	free(handle);
}

int libusb_kernel_driver_active(libusb_device_handle *handle, int interface)
{
	return handle->device.model == &RTL_SDR && (fault("kernel-driver") || fault("detach-fails"));
}

int libusb_detach_kernel_driver(libusb_device_handle *handle, int interface)
{
	return fault("detach-fails") ? LIBUSB_ERROR_OTHER : 0;
}

int libusb_get_active_config_descriptor(libusb_device *device, struct libusb_config_descriptor **out)
{
	static struct libusb_config_descriptor only_configuration = {.bNumInterfaces = 1};
	*out = &only_configuration;
	return 0;
}

void libusb_free_config_descriptor(struct libusb_config_descriptor *descriptor) {}
int libusb_get_configuration(libusb_device_handle *handle, int *number) { return *number = 1, 0; }
int libusb_set_configuration(libusb_device_handle *handle, int number) { return 0; }
int libusb_attach_kernel_driver(libusb_device_handle *handle, int interface) { return 0; }
int libusb_reset_device(libusb_device_handle *handle) { return 0; }
libusb_device *libusb_get_device(libusb_device_handle *handle) { return &handle->device; }
libusb_device *libusb_get_parent(libusb_device *device) { return NULL; }
uint8_t libusb_get_bus_number(libusb_device *device) { return 1; }

const char *libusb_strerror(int code)
{
	switch (code) {
	case LIBUSB_ERROR_ACCESS: return "Access denied (insufficient permissions)";
	case LIBUSB_ERROR_NO_DEVICE: return "No such device (it may have been disconnected)";
	case LIBUSB_ERROR_BUSY: return "Resource busy";
	default: return "Other error";
	}
}
