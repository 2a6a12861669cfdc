/* Adds up what a pipeline finds, for the running period and since the boot. */
#ifndef TOTALS_H
#define TOTALS_H

#include "base.h"

#define MOST_TOTALLED_CLASSES 8

/* A step or a footfall. */
void totals_add(void);
/* A bout or a walk. */
void totals_add_group(void);
/* A placement uses one of these two. A class that has no more room is not counted. */
void totals_add_walking(uint16_t duration_ms);
void totals_add_class(uint8_t index);

/* Those since the boot, for the status. `uncounted` are groups that are under way. */
void totals_print(put_byte *put, uint8_t uncounted, uint16_t cadence_spm);

/* The classes share the 32 bits of `totals.detail`, the first lowest. */
uint16_t totals_of_class(uint32_t detail, uint8_t class_count, uint8_t index);

#endif
