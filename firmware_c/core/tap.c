#include "tap.h"

#include <string.h>

/* A fine frame has 20 bits, so its last byte is only a sign. */
#define KEPT_BYTES (FINE_FRAMES ? 3 : sizeof(struct frame))

static uint8_t ring[TAP_FRAMES][KEPT_BYTES];

uint32_t tap_next;

void tap_keep(const struct frame *frame)
{
    memcpy(ring[(uint8_t)tap_next++ % TAP_FRAMES], frame, KEPT_BYTES);
}

void tap_put(put_byte *put, uint8_t first, uint8_t count)
{
    while (count--) {
        const uint8_t *bytes = ring[first++ % TAP_FRAMES];
        for (uint8_t index = 0; index < KEPT_BYTES; index++)
            put(bytes[index]);
        if (FINE_FRAMES)
            put(bytes[KEPT_BYTES - 1] & 0x80 ? 0xFF : 0);
    }
}
