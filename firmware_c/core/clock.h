/* The time since the boot, and its tie to the calendar by the host or a DS3231.
 *
 * The time that a reset takes cannot be counted, and the board's resonator can be 0.5 % off.
 * A DS3231 mends both: once the boot has an anchor, the uptime is steered to follow the chip.
 */
#ifndef CLOCK_H
#define CLOCK_H

#include "moment.h"

void clock_start(void);
/* Bring `kept.uptime` up to date, and the time for which nothing has been measured. */
void clock_advance(void);
/* Learn that some of the time that has passed was not measured after all. */
void clock_miss(uint16_t duration_ms);

/* Read or set the DS3231 if that is due. Call it about 40 times a second. */
void clock_poll(void);
/* Leave the uptime unsteered for a while: the host is timing samples by it. */
void clock_hold_steady(void);
bool clock_has_chip(void);

/* Take the host's word on when the boot began. If that is news, an anchor becomes due. */
void clock_set(const struct moment *boot_unix);

#endif
