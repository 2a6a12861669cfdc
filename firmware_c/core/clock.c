#include "clock.h"

#include "board.h"
#include "ds3231.h"
#include "kept.h"
#include "recorder.h"
#include "records.h"

#define CAN_HAVE_CHIP (!WIDE_FRAMES) /* the thigh's IMU needs its address */
#define SAME_TIME_S 30 /* each anchor costs an hour's room in the EEPROM */
#define ON_THE_SECOND_MS 60
#define LONGEST_WAIT_S 30
/* If the uptime is further than these from the DS3231, it is the chip that has been changed. */
#define LARGEST_LEAD_S 600
#define LARGEST_LAG_S 30000

/* In calls of `clock_poll`. */
#define BETWEEN_READINGS 2400
#define STEADY 200
#define LONGEST_READING 100

static uint16_t counted_until_ms; /* of the ticks */
static uint16_t owed_ms;          /* the uptime never runs backwards: it waits */

static struct {
    bool is_fitted;
    bool has_been_read; /* since the reset */
    uint8_t last_second;
    int16_t until_reading; /* negative during one */
} chip;

void clock_start(void)
{
    board_free_i2c();
    chip.is_fitted = CAN_HAVE_CHIP && ds3231_is_fitted();
}

void clock_miss(uint16_t duration_ms)
{
    duration_ms += kept.missed_ms;
    kept.period.missed_s += duration_ms / 1000;
    kept.missed_ms = duration_ms % 1000;
}

void clock_advance(void)
{
    uint16_t passed_ms = board_ticks_ms() - counted_until_ms;
    counted_until_ms += passed_ms;
    uint16_t repaid_ms = MIN(owed_ms, passed_ms / 2);
    owed_ms -= repaid_ms;
    passed_ms -= repaid_ms;
    moment_add_ms(&kept.uptime, (int16_t)passed_ms);
    if (!recorder.is_measuring)
        clock_miss(passed_ms);
}

static void anchor(uint8_t source)
{
    kept.anchored_boot_unix_s = kept.boot_unix.s;
    kept.anchor_source = source;
    kept.is_anchor_due = true;
}

void clock_set(const struct moment *boot_unix)
{
    kept.boot_unix = *boot_unix;
    owed_ms = 0;
    kept.is_setting_due = chip.is_fitted;
    if (kept.anchor_source != FROM_HOST
        || boot_unix->s - kept.anchored_boot_unix_s + SAME_TIME_S > 2 * SAME_TIME_S)
        anchor(FROM_HOST);
}

/* The chip has just begun the second `unix_s`. */
static void follow_chip(uint32_t unix_s)
{
    struct moment boot_unix = {unix_s, 0};
    moment_subtract(&boot_unix, &kept.uptime);
    struct moment lead = kept.boot_unix;
    moment_subtract(&lead, &boot_unix);
    int16_t lead_s = (int16_t)lead.s;
    owed_ms = 0;
    if (!kept.anchor_source || lead.s + LARGEST_LAG_S > LARGEST_LAG_S + LARGEST_LEAD_S) {
        kept.boot_unix = boot_unix;
        anchor(FROM_DS3231);
    } else if (lead_s >= 0) {
        owed_ms = (uint16_t)(1000 * MIN(lead_s, LONGEST_WAIT_S) + lead.ms);
    } else {
        moment_subtract(&kept.uptime, &lead);
        if (!chip.has_been_read) { /* This is the time that the reset took. */
            kept.period.missed_s += (uint16_t)(-1 - lead_s);
            clock_miss((uint16_t)(1000 - lead.ms));
        }
    }
    chip.has_been_read = true;
}

/* It shows whole seconds only, so a reading looks again and again until the next one begins. */
static void read_chip(void)
{
    uint32_t unix_s = ds3231_read_unix_s();
    bool has_ticked = chip.until_reading < -1 && (uint8_t)(unix_s - chip.last_second) == 1;
    chip.last_second = (uint8_t)unix_s;
    if (!unix_s || has_ticked || chip.until_reading < -LONGEST_READING)
        chip.until_reading = BETWEEN_READINGS;
    if (unix_s && has_ticked)
        follow_chip(unix_s);
}

/* It takes whole seconds only, so this waits for one to begin. */
static void set_chip(void)
{
    struct moment now = kept.boot_unix;
    moment_add_ms(&now, kept.uptime.ms);
    if (now.ms < ON_THE_SECOND_MS) {
        kept.is_setting_due = false;
        chip.has_been_read = true;
        chip.until_reading = BETWEEN_READINGS;
        /* After a failure, `status` shows that there is no clock to rely on. */
        chip.is_fitted = ds3231_write_unix_s(now.s + kept.uptime.s);
    }
}

void clock_poll(void)
{
    if (!CAN_HAVE_CHIP)
        return;
    if (kept.is_setting_due)
        set_chip();
    else if (chip.is_fitted && --chip.until_reading < 0)
        read_chip();
}

void clock_hold_steady(void)
{
    chip.until_reading = MAX(chip.until_reading, STEADY);
}

bool clock_has_chip(void)
{
    return chip.is_fitted;
}
