/* Keeps the sensor's last half second, for the host. Frames are numbered within their run. */
#ifndef TAP_H
#define TAP_H

#include "pipeline.h"

#define TAP_FRAMES (FINE_FRAMES ? 128U : 64U)
#define TAP_CHANNELS (FINE_FRAMES ? 1 : 3)

/* Only the low byte of a frame's number matters. */
void tap_keep(uint8_t number, const struct frame *frame);
void tap_put(put_byte *put, uint8_t first, uint8_t count);

#endif
