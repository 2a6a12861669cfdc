/* The kinds of record, as in docs/log-format.md. */
#ifndef RECORDS_H
#define RECORDS_H

enum record_kind {
    RECORD_STEP = 1,
    RECORD_FIRST_STEP = 2,
    RECORD_FOOTFALL = 4,
    RECORD_WALK = 5,
    RECORD_TOTALS = 6,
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

#endif
