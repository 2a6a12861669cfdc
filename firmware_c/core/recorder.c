#include "recorder.h"

#include "arithmetic.h"
#include "board.h"
#include "clock.h"
#include "config.h"
#include "kept.h"
#include "records.h"
#include "resample.h"
#include "source.h"
#include "tap.h"

#define PAUSE_MS 25 /* a fifth of what the smallest FIFO lasts */
#define SILENCE_MS 1000
#define RETRY_MS 1000
#define QUICK_RETRIES 5
#define STEADY_FRAMES 400
#define WIDE_LAG_MS 10 /* on average half a sample each, for the shank and in the resampler */
/* About 20 days at most, so that a pipeline can count milliseconds in 31 bits. */
#define MOST_FRAMES (1700000UL * PIPELINE_HZ)

struct recorder recorder;

static uint16_t waited_from_ms;
static uint16_t wait_ms;
static uint8_t failures;
static bool is_timing; /* the rate counts from the first drain that empties the FIFO */

static void wait_for(uint16_t duration_ms)
{
    waited_from_ms = board_ticks_ms();
    wait_ms = duration_ms;
}

static bool is_due(void)
{
    return (uint16_t)(board_ticks_ms() - waited_from_ms) >= wait_ms;
}

static uint16_t since_heard_ms(void)
{
    return board_ticks_ms() - recorder.heard_ms;
}

void recorder_stop(uint8_t reason)
{
    recorder.is_connected = false;
    if (!recorder.is_measuring)
        return;
    recorder.is_measuring = false;
    pipeline_finish();
    kept.breaks++;
    clock_miss(since_heard_ms());
    board_trace_number(0);
    board_trace_number(reason);
    board_trace_number((int32_t)recorder.frames);
    board_trace_kind(RECORD_STOP);
}

static void restart(void)
{
    recorder.is_connected = source_restart(recorder.sensor);
    recorder.heard_ms = board_ticks_ms();
    wait_for(recorder.is_connected ? PAUSE_MS : RETRY_MS);
}

/* Carry on at once after a mishap, but not after a string of them. */
static void recover(uint8_t reason)
{
    if (recorder.is_measuring && recorder.frames >= STEADY_FRAMES)
        failures = 0;
    recorder_stop(reason);
    if (failures == QUICK_RETRIES) {
        wait_for(RETRY_MS);
        return;
    }
    failures++;
    if (reason == STOP_OVERRUN)
        restart();
    if (!recorder.is_connected)
        wait_for(0);
}

void recorder_connect(void)
{
    if (recorder.is_connected || !is_due())
        return;
    /* The rate was measured for the first sensor, so no other kind may take its place. */
    recorder.search = source_find(&recorder.sensor, recorder.chip ? recorder.chip : CONFIG_SENSOR);
    if (recorder.search != SEARCH_FOUND) {
        wait_for(RETRY_MS);
        return;
    }
    if (!recorder.chip) {
        recorder.chip = recorder.sensor.chip;
        rate_init(&recorder.rate, sensor_nominal_mhz(recorder.sensor));
    }
    restart();
}

static void start_run(void)
{
    recorder.is_measuring = true;
    recorder.frames = tap_next = 0;
    kept.run++;
    is_timing = false;
    pipeline_start(recorder.rate.step);
    board_trace_number(0);
    board_trace_number(recorder.rate.step);
    board_trace_kind(RECORD_START);
}

static void follow_rate(uint16_t ticks_ms)
{
    const struct rate *rate = &recorder.rate;
    if (!is_timing) {
        is_timing = true;
        rate_restart(&recorder.rate, ticks_ms);
    }
    if (!rate_drained(&recorder.rate, ticks_ms) || FINE_FRAMES)
        return;
    pipeline_retune(rate->step);
    board_trace_number(0);
    board_trace_number((int32_t)recorder.frames);
    board_trace_number(rate->step);
    board_trace_number((int32_t)rate->mhz);
    board_trace_kind(RECORD_RATE);
}

/* True if more may be waiting. */
static bool take_burst(void)
{
    struct frame frames[BURST_FRAMES];
    uint8_t count = BURST_FRAMES;
    uint16_t ticks_ms = board_ticks_ms();
    wait_for(PAUSE_MS);
    enum sensor_read outcome = source_read(recorder.sensor, frames, &count);
    if (outcome == READ_LOST || (recorder.is_measuring && recorder.frames > MOST_FRAMES)) {
        recover(STOP_OVERRUN);
        return false;
    }
    if (outcome == READ_BUS_ERROR || (!count && since_heard_ms() > SILENCE_MS)) {
        recover(STOP_BUS_ERROR);
        return false;
    }
    if (!count)
        return false;

    recorder.heard_ms = ticks_ms;
    if (!recorder.is_measuring)
        start_run();
    for (uint8_t index = 0; index < count; index++) {
        if (!WIDE_FRAMES)
            tap_keep(&frames[index]);
        pipeline_feed(&frames[index]);
    }
    recorder.frames += count;
    recorder.rate.frames += count;
    if (outcome == READ_SOME)
        return true;
    follow_rate(ticks_ms);
    return false;
}

void recorder_drain(void)
{
    if (recorder.is_connected && is_due()) {
        while (take_burst()) {
        }
    }
}

int16_t recorder_next_frame_in_ms(void)
{
    int16_t lag_ms = sensor_lag_ms(recorder.sensor) + (WIDE_FRAMES ? WIDE_LAG_MS : 0);
    return recorder.is_measuring ? -lag_ms - (int16_t)since_heard_ms() : 0;
}

uint32_t recorder_tap_mhz(void)
{
    const struct rate *rate = &recorder.rate;
    return WIDE_FRAMES ? in_proportion(rate->mhz, STEP_OF_ONE, (uint32_t)rate->step) : rate->mhz;
}
