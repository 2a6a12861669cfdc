/* The kinds of record, as in docs/log-format.md. */
#ifndef RECORDS_H
#define RECORDS_H

#include "base.h"

enum record_kind {
    RECORD_STEP = 1,
    RECORD_FIRST_STEP = 2,
    RECORD_FOOTFALL = 4,
    RECORD_WALK = 5,
    RECORD_TOTALS = 6,
    RECORD_KNEE_STRIDE = 11,
    RECORD_KNEE_MARK = 13,
    TRACE_CODES = 14, /* never logged */
    RECORD_CLASS_TOTAL = 15,
    RECORD_START = 16,
    RECORD_STOP = 17,
    RECORD_ONGOING = 18,
    RECORD_RATE = 19,
    RECORD_ANCHOR = 20,
    RECORD_SETUP = 21
};

enum stop_reason { STOP_OVERRUN = 1, STOP_BUS_ERROR, STOP_NO_SENSOR, STOP_LOG_FULL };

enum anchor_source { FROM_NOWHERE, FROM_HOST, FROM_DS3231 };

/* Only totals are logged, but a debugger or an emulator sees each of a pipeline's records.
 * `values` are of int16_t, and `time_ms` counts from the start of the run. */
void trace(uint8_t kind, int32_t time_ms, const void *values, uint8_t count);

#endif
