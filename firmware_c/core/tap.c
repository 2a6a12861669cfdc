#include "tap.h"

#include <string.h>

/* A fine frame has 20 bits, so its last byte is only a sign. */
#define KEPT_BYTES (FINE_FRAMES ? 3 : sizeof(struct frame))

static uint8_t ring[TAP_FRAMES][KEPT_BYTES];

void tap_keep(uint32_t number, const struct frame *frame)
{
    memcpy(ring[number % TAP_FRAMES], frame, KEPT_BYTES);
}

void tap_recall(uint32_t number, struct frame *frame)
{
    const uint8_t *bytes = ring[number % TAP_FRAMES];
    memset(frame, bytes[KEPT_BYTES - 1] & 0x80 ? 0xFF : 0, sizeof *frame);
    memcpy(frame, bytes, KEPT_BYTES);
}
