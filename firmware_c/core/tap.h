/* Keeps the last frames, for the host. They are numbered within their run.
 *
 * They are the sensor's, except that wide frames are too large to keep at its rate: their pipeline
 * hands them in once it has resampled them. */
#ifndef TAP_H
#define TAP_H

#include "pipeline.h"

#define TAP_FRAMES (FINE_FRAMES ? 128U : WIDE_FRAMES ? 16U : 64U)

extern uint32_t tap_next; /* the number of the frame to come */

void tap_keep(const struct frame *frame);
/* Only the low byte of a frame's number matters. */
void tap_put(put_byte *put, uint8_t first, uint8_t count);

#endif
