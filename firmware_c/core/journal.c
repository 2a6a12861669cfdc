#include "journal.h"

#include "clock.h"
#include "kept.h"
#include "recorder.h"
#include "records.h"
#include "segment.h"
#include "store.h"

/* A head, the period, its shadow, and the erased slot that marks the end. */
#define ROOM_FOR_PERIOD 4
#define ROOM_FOR_ANCHOR (ROOM_FOR_PERIOD + 2)

#define HOUR_S 3600U
#define BUSY_CHECKPOINT_S 120
#define QUIET_CHECKPOINT_S 600

/* A period ends early before its fields overflow, which no human gait brings about. */
#define HIGHEST_COUNT 15000
#define MOST_GROUPS 1000

static bool is_too_new;

static void begin_boot(uint16_t last_boot)
{
    kept.boot = last_boot + 1;
    kept.block = 0;
}

bool journal_start(bool may_have_survived)
{
    is_too_new = !store_mount();
    uint16_t last_boot = store_identity.boot;
    bool goes_on = kept_restore(may_have_survived);
    if (goes_on && (uint16_t)(kept.boot - last_boot) > 1)
        goes_on = kept_restore(false); /* The EEPROM is not the one that it was. */
    if (!goes_on) {
        begin_boot(last_boot);
        kept.period_slot = NO_SLOT;
    }
    return goes_on;
}

bool journal_is_full(void)
{
    /* A boot's number is never used twice, and the EEPROM is worn out long before the last. */
    return (kept.period_slot == NO_SLOT && store_room() < ROOM_FOR_PERIOD) || kept.boot == 0;
}

bool journal_is_too_new(void)
{
    return is_too_new;
}

uint8_t journal_room_hours(void)
{
    uint8_t room = store_room();
    return room < ROOM_FOR_PERIOD ? 0 : room - ROOM_FOR_PERIOD;
}

static bool is_segment_open(void)
{
    struct segment segment = {0};
    while (segment_next(&segment)) {
        if (!segment_is_sealed(&segment))
            return true;
    }
    return false;
}

static void open_segment(void)
{
    /* Not at the boot itself, so that a dying battery cannot wear out the EEPROM. */
    store_claim_boot(kept.boot);
    if (!is_segment_open()) {
        struct slot slot = {.tag = TAG_HEAD};
        segment_describe(&slot.as.head);
        store_append(&slot);
    }
}

/* Only before the period's first checkpoint, whose slot must stay the last. */
static void log_anchor(void)
{
    if (!kept.is_anchor_due || store_room() < ROOM_FOR_ANCHOR)
        return;
    open_segment();
    struct slot slot;
    slot.tag = TAG_ANCHOR;
    slot.as.anchor.uptime_s = kept.uptime.s;
    slot.as.anchor.unix_s = kept.boot_unix.s + kept.uptime.s;
    slot.as.anchor.past_ms = (uint16_t)kept.boot_unix.ms;
    slot.as.anchor.source = kept.anchor_source;
    store_append(&slot);
    kept.is_anchor_due = false;
}

static bool is_period_stored(void)
{
    return store_used() && kept.period_slot == store_place(store_used() - 1);
}

/* Store the period as if it lasted `duration_s`, and say what went into it. */
static void store_period(uint16_t duration_s, struct totals *stored)
{
    if (kept.period_slot == NO_SLOT) {
        log_anchor();
        open_segment();
        kept.period_slot = store_place(store_used());
    }
    *stored = kept.period;
    stored->missed_s = MIN(stored->missed_s, duration_s);
    kept.checkpoint_s = duration_s;
    kept.checkpoint_count = stored->count;
    /* Saved first, so that after a reset the period is neither stored twice nor left out. */
    kept_save();

    struct slot slot;
    slot.tag = TAG_TOTALS;
    slot.as.period = (struct period){duration_s, duration_s - stored->missed_s, stored->count,
                                     stored->groups, stored->detail};
    if (is_period_stored())
        store_replace_last(&slot);
    else
        store_append(&slot);
}

static void end_segment(void)
{
    if (!is_segment_open())
        return;
    if (++kept.block == BLOCKS_PER_BOOT) {
        begin_boot(kept.boot);
        kept.is_anchor_due = kept.anchor_source != FROM_NOWHERE;
    }
    kept_save();
}

static void end_period(uint16_t duration_s)
{
    struct totals stored;
    if (!duration_s)
        return;
    store_period(duration_s, &stored);
    if (store_room() < ROOM_FOR_PERIOD) {
        recorder_stop(STOP_LOG_FULL); /* which decides the last steps */
        store_period(duration_s, &stored);
    }
    /* What was found during the writing goes to the next period. */
    kept.period.count -= stored.count;
    kept.period.groups -= stored.groups;
    kept.period.missed_s -= stored.missed_s;
    kept.period.detail -= stored.detail;
    kept.period_start_s += duration_s;
    kept.period_slot = NO_SLOT;
    kept.checkpoint_s = kept.checkpoint_count = 0;
    kept_save();
    if (journal_is_full()) {
        struct slot slot = {.tag = TAG_FULL};
        store_append(&slot);
    }
}

/* End each period whose hour is over, and return how long the one that follows has run. */
static uint16_t catch_up(void)
{
    while (!journal_is_full()) {
        uint16_t length_s = HOUR_S - (kept.anchored_boot_unix_s + kept.period_start_s) % HOUR_S;
        uint32_t elapsed_s = kept.uptime.s - kept.period_start_s;
        if (elapsed_s < length_s)
            return (uint16_t)elapsed_s;
        end_period(length_s);
    }
    if (kept.period_start_s != kept.uptime.s) {
        /* The periods of a segment follow on from each other, and the next one will not. */
        end_segment();
        kept.period_start_s = kept.uptime.s;
        kept.period.missed_s = 0;
    }
    return 0;
}

void journal_poll(void)
{
    uint16_t elapsed_s = catch_up();
    uint16_t patience_s =
        kept.period.count == kept.checkpoint_count ? QUIET_CHECKPOINT_S : BUSY_CHECKPOINT_S;
    if (kept.period.count >= HIGHEST_COUNT || kept.period.groups >= MOST_GROUPS) {
        end_period(elapsed_s);
    } else if (elapsed_s >= kept.checkpoint_s + patience_s) {
        struct totals stored;
        store_period(elapsed_s, &stored);
    }
}

void journal_anchor(const struct moment *boot_unix)
{
    uint16_t elapsed_s = catch_up();
    clock_set(boot_unix);
    if (!kept.is_anchor_due)
        return;
    /* The hours now begin at other times, so what has been counted gets a period of its own. */
    if (kept.period_slot != NO_SLOT || kept.period.count)
        end_period(elapsed_s);
    log_anchor();
    /* Later it would be wrong by the drift. A sync, which makes room, brings its own. */
    kept.is_anchor_due = false;
}

void journal_seal(void)
{
    end_period(catch_up());
    end_segment();
}
