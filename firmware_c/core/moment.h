/* Times to the millisecond, without the 64-bit arithmetic that flash has no room for. */
#ifndef MOMENT_H
#define MOMENT_H

#include "base.h"

#define WIDE_BYTES 8 /* of a count of milliseconds on the link */

struct moment {
    uint32_t s;
    int16_t ms; /* from 0 to 999 */
};

/* The seconds wrap round, so a difference can be read as signed. */
void moment_add_ms(struct moment *moment, int16_t ms);
void moment_subtract(struct moment *moment, const struct moment *other);

void moment_to_wide(const struct moment *moment, uint8_t wide[WIDE_BYTES]);
/* False if it is too late for 32 bits of seconds. */
bool moment_from_wide(struct moment *moment, const uint8_t wide[WIDE_BYTES]);

#endif
