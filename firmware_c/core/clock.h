/* The time since the boot, and its tie to the calendar by the host or a DS3231.
 *
 * The time that a reset takes cannot be counted, and the board's resonator can be 0.5 % off.
 * A DS3231 mends both: once it has anchored a boot, the uptime is steered to follow it.
 */
#ifndef CLOCK_H
#define CLOCK_H

#include "base.h"

void clock_start(void);
/* Bring `kept.uptime_s` up to date, and return how many milliseconds have passed. */
uint16_t clock_advance(void);
/* Count time that passed with the firmware stopped. */
void clock_skip(uint32_t duration_ms);
uint64_t clock_uptime_ms(void);

/* Read or set the DS3231 if that is due. Call it about 40 times a second. */
void clock_poll(void);
/* Leave the uptime unsteered for a while: the host is timing samples by it. */
void clock_hold_steady(void);
bool clock_has_chip(void);

/* Take the host's word. True if it is news, and so has made an anchor due. */
bool clock_set(uint64_t boot_unix_ms);
/* The uptime at which the hour of `uptime_s` ends. */
uint32_t clock_end_of_hour(uint32_t uptime_s);

#endif
