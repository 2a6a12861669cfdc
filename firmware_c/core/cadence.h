/* The cadence over the last few steps. */
#ifndef CADENCE_H
#define CADENCE_H

#include "base.h"

void cadence_forget(void);
/* From 200 ms to 3 s. */
void cadence_add(int16_t interval_ms);
/* 0 until there has been an interval. */
uint16_t cadence_spm(void);

#endif
