/* The state that outlives a reset, such as the one that opening the serial port causes. */
#ifndef KEPT_H
#define KEPT_H

#include "moment.h"

#define NO_SLOT 0xFF

struct totals {
    uint16_t count;  /* of steps or footfalls */
    uint16_t groups; /* bouts or walks */
    uint16_t missed_s;
    uint32_t detail; /* milliseconds of walking or, with a model, the walks of each class */
};

struct kept {
    struct moment uptime;          /* first, where an emulator finds it to skip ahead */
    struct moment boot_unix;       /* by the latest reading of a clock */
    uint32_t anchored_boot_unix_s; /* by the latest anchor */
    uint32_t period_start_s;
    struct totals period;
    uint32_t count; /* these three since the boot */
    uint32_t groups;
    uint16_t missed_ms; /* that do not yet make a second */
    uint16_t breaks;
    uint16_t checkpoint_s; /* into the period */
    uint16_t checkpoint_count;
    uint16_t run;
    uint16_t boot;
    uint16_t block;      /* the number of the segment that is open, or will be */
    uint8_t period_slot; /* where the period's checkpoints go, or NO_SLOT before the first */
    uint8_t anchor_source;
    bool is_anchor_due;  /* to be logged */
    bool is_setting_due; /* of the DS3231 */
    bool has_hung;
    uint32_t check;
};

extern struct kept kept;

/* A reset at any moment returns to what was last saved. */
void kept_save(void);
/* False, and all is zero, unless this very image saved it and the power has stayed on. */
bool kept_restore(bool may_have_survived);

#endif
