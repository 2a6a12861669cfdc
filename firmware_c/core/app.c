#include "app.h"

#include "clock.h"
#include "journal.h"
#include "kept.h"
#include "link.h"
#include "recorder.h"

#define BEAT_MS 25
#define BEATS_BETWEEN_BLINKS 9
#define BEATS_BETWEEN_GROUPS 160

/* The LED blinks so many times every four seconds. */
enum blinks { MEASURING = 1, LOG_FULL, NOT_MEASURING };

static uint16_t last_beat_ms;
static uint8_t beats;

void app_start(enum start_cause cause)
{
    bool goes_on = journal_start(cause != START_POWER);
#if WIDE_FRAMES
    if (!goes_on || cause == START_WATCHDOG)
        pipeline_forget();
#endif
    if (goes_on) {
        kept.breaks++;
        if (cause == START_WATCHDOG) {
            moment_add_ms(&kept.uptime, BOARD_WATCHDOG_MS);
            clock_miss(BOARD_WATCHDOG_MS);
        }
    }
    kept.has_hung |= cause == START_WATCHDOG;
    clock_start();
}

static void blink(void)
{
    uint8_t blinks = recorder.is_measuring ? MEASURING : NOT_MEASURING;
    if (journal_is_full())
        blinks = LOG_FULL;
    if (++beats == BEATS_BETWEEN_GROUPS)
        beats = 0;
    board_led(beats % BEATS_BETWEEN_BLINKS == 0 && beats / BEATS_BETWEEN_BLINKS < blinks);
}

void app_work(void)
{
    recorder_drain();
    uint16_t now_ms = board_ticks_ms();
    if ((uint16_t)(now_ms - last_beat_ms) >= BEAT_MS) {
        last_beat_ms = now_ms;
        if (!journal_is_full())
            recorder_connect();
        clock_advance();
        clock_poll();
        kept_save();
        journal_poll();
        blink();
    }
    link_poll();
}
