#include "clock.h"

#include "board.h"
#include "ds3231.h"
#include "kept.h"
#include "records.h"

#define HOUR_S 3600U
#define SAME_TIME_S 30 /* each anchor costs an hour's room in the EEPROM */
#define READING_PERIOD_S 60
#define STEADY_S 5
#define ON_THE_SECOND_MS 60
#define LARGEST_DRIFT_MS 600000L /* a long recording can put off the readings for hours */
#define LONGEST_RESET_MS 86400000L

static uint16_t counted_until_ms; /* of the ticks */
static uint32_t owed_ms;          /* the uptime never runs backwards: it waits */

static struct {
    bool is_fitted;
    bool needs_setting;
    bool has_been_read; /* since the reset */
    uint8_t looks;      /* in this reading */
    uint8_t last_second;
    uint32_t due_s;
} chip;

void clock_start(void)
{
    board_free_i2c();
    chip.is_fitted = ds3231_is_fitted();
}

static void add_uptime(uint32_t duration_ms)
{
    duration_ms += kept.uptime_past_ms;
    for (; duration_ms >= 1000; duration_ms -= 1000)
        kept.uptime_s++;
    kept.uptime_past_ms = (uint16_t)duration_ms;
}

uint16_t clock_advance(void)
{
    uint16_t passed_ms = (uint16_t)((uint16_t)board_ticks_ms() - counted_until_ms);
    counted_until_ms += passed_ms;
    uint16_t repaid_ms = (uint16_t)MIN(owed_ms, passed_ms / 2U);
    owed_ms -= repaid_ms;
    passed_ms -= repaid_ms;
    add_uptime(passed_ms);
    return passed_ms;
}

void clock_skip(uint32_t duration_ms)
{
    add_uptime(duration_ms);
    kept.period.missed_ms += duration_ms;
}

uint64_t clock_uptime_ms(void)
{
    uint16_t uncounted_ms = (uint16_t)((uint16_t)board_ticks_ms() - counted_until_ms);
    return 1000ULL * kept.uptime_s + (uint32_t)kept.uptime_past_ms + uncounted_ms;
}

static uint32_t boot_unix_s(void)
{
    return (uint32_t)(kept.boot_unix_ms / 1000);
}

static void anchor(uint8_t source)
{
    kept.anchored_boot_unix_s = boot_unix_s();
    kept.anchor_source = source;
    kept.is_anchor_due = true;
}

bool clock_set(uint64_t boot_unix_ms)
{
    kept.boot_unix_ms = boot_unix_ms;
    owed_ms = 0;
    chip.needs_setting = chip.is_fitted;
    uint32_t change_s = boot_unix_s() - kept.anchored_boot_unix_s;
    if (kept.anchor_source == FROM_HOST && change_s + SAME_TIME_S <= 2 * SAME_TIME_S)
        return false;
    anchor(FROM_HOST);
    return true;
}

/* The chip has just begun the second `unix_s`. */
static void follow_chip(uint32_t unix_s)
{
    int64_t lag_ms = (int64_t)(1000ULL * unix_s - clock_uptime_ms() - kept.boot_unix_ms);
    int32_t largest_ms = chip.has_been_read ? LARGEST_DRIFT_MS : LONGEST_RESET_MS;
    owed_ms = 0;
    if (kept.anchor_source == FROM_NOWHERE || lag_ms < -LARGEST_DRIFT_MS || lag_ms > largest_ms) {
        kept.boot_unix_ms += (uint64_t)lag_ms;
        anchor(FROM_DS3231);
    } else if (lag_ms < 0) {
        owed_ms = (uint32_t)-lag_ms;
    } else if (chip.has_been_read) {
        add_uptime((uint32_t)lag_ms);
    } else {
        clock_skip((uint32_t)lag_ms);
    }
    chip.has_been_read = true;
}

/* It shows whole seconds only, so a reading looks again and again until the next one begins. */
static void read_chip(void)
{
    uint32_t unix_s = ds3231_read_unix_s();
    bool has_ticked = chip.looks && (uint8_t)(unix_s - chip.last_second) == 1;
    chip.last_second = (uint8_t)unix_s;
    if (unix_s && has_ticked)
        follow_chip(unix_s);
    if (!unix_s || has_ticked || ++chip.looks == UINT8_MAX) {
        chip.looks = 0;
        chip.due_s = kept.uptime_s + READING_PERIOD_S;
    }
}

/* It takes whole seconds only, so this waits for one to begin. */
static void set_chip(void)
{
    uint64_t unix_ms = kept.boot_unix_ms + clock_uptime_ms();
    uint32_t unix_s = (uint32_t)(unix_ms / 1000);
    if ((uint16_t)((uint16_t)unix_ms - 1000U * (uint16_t)unix_s) < ON_THE_SECOND_MS) {
        chip.needs_setting = false;
        chip.has_been_read = true;
        chip.looks = 0;
        /* After a failure, `status` shows that there is no clock to rely on. */
        chip.is_fitted = ds3231_write_unix_s(unix_s);
    }
}

void clock_poll(void)
{
    if (chip.needs_setting)
        set_chip();
    else if (chip.is_fitted && kept.uptime_s >= chip.due_s)
        read_chip();
}

void clock_hold_steady(void)
{
    chip.looks = 0;
    chip.due_s = MAX(chip.due_s, kept.uptime_s + STEADY_S);
}

bool clock_has_chip(void)
{
    return chip.is_fitted;
}

uint32_t clock_end_of_hour(uint32_t uptime_s)
{
    return uptime_s + HOUR_S - (kept.anchored_boot_unix_s + uptime_s) % HOUR_S;
}
