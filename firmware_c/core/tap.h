/* Keeps the sensor's last half second, for the host. Frames are numbered within their run. */
#ifndef TAP_H
#define TAP_H

#include "pipeline.h"

#define TAP_FRAMES (FINE_FRAMES ? 128U : 64U)
#define TAP_CHANNELS (FINE_FRAMES ? 1 : 3)

void tap_keep(uint32_t number, const struct frame *frame);
void tap_recall(uint32_t number, struct frame *frame);

#endif
