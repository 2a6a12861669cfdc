#include "knee.h"
#include "records.h"
#include "resample.h"
#include "tap.h"
#include "text.h"
#include "totals.h"

static int32_t now_ms;     /* of the latest frame, in the run */
static int32_t strike_ms;  /* of the latest heel strike */
static uint16_t stride_ms; /* of the latest stride, and 0 outside a bout */
static uint8_t strikes;    /* in the bout, up to 2 */
static uint16_t range_deg UNINITIALISED; /* of the latest level stride */

static int32_t time_ms(int16_t age_ms)
{
    return MAX(now_ms - age_ms, 0);
}

void report_mark(uint8_t mark, int16_t age_ms)
{
    const int16_t value = mark;
    if (mark == BOUT_BEGINS) {
        totals_add_group();
        strikes = 0;
    } else if (mark == BOUT_ENDS) {
        stride_ms = 0;
    }
    trace(RECORD_KNEE_MARK, time_ms(age_ms), &value, 1);
}

/* The other foot is taken to strike half a stride before each of this one's strikes. */
void report_strike(int16_t age_ms, const struct stride *stride)
{
    uint16_t since_ms = (uint16_t)(time_ms(age_ms) - strike_ms);
    strike_ms = time_ms(age_ms);
    totals_add();
    totals_add();
    if (strikes)
        totals_add_walking(strikes == 1 ? since_ms + since_ms / 2 : since_ms);
    strikes += strikes < 2;
    if (stride) {
        stride_ms = since_ms;
        if (stride->rest & IS_LEVEL)
            range_deg = (uint16_t)stride->range_deg;
    }
    trace(RECORD_KNEE_STRIDE, strike_ms, stride, stride ? 2 : 0);
}

void pipeline_forget(void)
{
    segments_forget();
    strides_forget();
    range_deg = 0;
}

void pipeline_start(int32_t step)
{
    resample_start(step);
    segments_restart();
    strides_restart();
    now_ms = -FRAME_MS;
}

void pipeline_retune(int32_t step)
{
    resample_retune(step);
}

/* Not inlined, so that its frame is off the stack while a stride is judged. */
static NOT_INLINED bool sense(const struct frame *frame)
{
    struct frame resampled;
    if (!resample_take(frame, &resampled))
        return false;
    tap_keep(&resampled);
    segments_take(&resampled);
    return true;
}

void pipeline_feed(const struct frame *frame)
{
    if (sense(frame)) {
        now_ms += FRAME_MS;
        strides_advance();
    }
}

void pipeline_finish(void)
{
    strides_conclude();
}

void pipeline_status(put_byte *put)
{
    totals_print(put, 0, stride_ms ? (uint16_t)(120000UL / stride_ms) : 0);
    text_print(put, TEXT(",\"knee_range_deg\":%u,\"calibrated\":%b,\"swapped\":%b"), range_deg,
               segments_have_stood(), strides_are_swapped());
}

void pipeline_describe(put_byte *put)
{
    text_put(put, TEXT(",\"template\":\"" TEMPLATE_NAME "\""));
}
