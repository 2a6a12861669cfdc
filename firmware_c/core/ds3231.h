/* The DS3231 real-time clock, kept in UTC. */
#ifndef DS3231_H
#define DS3231_H

#include "base.h"

#define DS3231_ADDRESS 0x68 /* an MPU's too, unless its AD0 is high */

/* Writes nothing to whatever else has its address. */
bool ds3231_is_fitted(void);
/* 0 if the clock has stopped, is invalid or does not answer. */
uint32_t ds3231_read_unix_s(void);
/* Begin that second now. False outside 2000-2099, or on a bus error. */
bool ds3231_write_unix_s(uint32_t unix_s);

#endif
