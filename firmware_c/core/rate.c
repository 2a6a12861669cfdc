#include "rate.h"

#include "arithmetic.h"
#include "placement.h"

#define FIRST_WINDOW_MS 2000U
#define LONGEST_WINDOW_MS 60000U
#define MEMORY_MS 600000UL /* long enough to be exact, short enough to follow drift */
#define TOLERATED_LEAD_US 20000
#define LARGEST_LEAD_US 30000000L /* only a sensor beyond the tuning range builds up so much */
#define TUNING_RANGE 8
#define SMALLEST_CHANGE 10000

/* 2**22 / 10**6 in lowest terms, which keeps the products within 64 bits. */
#define STEP_NUMERATOR 65536UL
#define STEP_DENOMINATOR 15625UL

/* a * b * c / (d * e) */
static uint32_t ratio(uint32_t a, uint32_t b, uint32_t c, uint32_t d, uint32_t e)
{
    return (uint32_t)((uint64_t)a * b * c / ((uint64_t)d * e));
}

/* The step that makes `wanted_ms` of output from `input_us` of a sensor at `mhz`. */
static int32_t step_for(uint32_t mhz, uint32_t input_us, uint16_t wanted_ms)
{
    return (int32_t)ratio(mhz, input_us, STEP_NUMERATOR, STEP_DENOMINATOR * PIPELINE_HZ, wanted_ms);
}

void rate_init(struct rate *rate, uint32_t nominal_mhz)
{
    if (!FINE_FRAMES)
        rate->step = rate->nominal_step = step_for(nominal_mhz, 1000, 1);
    rate->window_ms = FIRST_WINDOW_MS;
}

void rate_restart(struct rate *rate, uint16_t ticks_ms)
{
    rate->since_ms = ticks_ms;
    rate->frames = 0;
    if (!FINE_FRAMES)
        rate->lead_us = 0;
}

static int32_t within(int32_t value, int32_t margin)
{
    return value < -margin ? -margin : MIN(value, margin);
}

/* Choose the step that takes the lead back over the coming window. */
static bool retune(struct rate *rate)
{
    int32_t input_us = 1000L * rate->window_ms;
    if (within(rate->lead_us, TOLERATED_LEAD_US) != rate->lead_us)
        input_us += within(rate->lead_us, input_us / 2);
    int32_t offset = step_for(rate->mhz, (uint32_t)input_us, rate->window_ms) - rate->nominal_step;
    int32_t step = rate->nominal_step + within(offset, rate->nominal_step / TUNING_RANGE);
    int32_t change = step - rate->step;
    if (within(change, rate->step / SMALLEST_CHANGE - 1) == change)
        return false;
    rate->step = step;
    return true;
}

static void follow_lead(struct rate *rate, uint32_t elapsed_ms)
{
    uint32_t streamed_us =
        ratio(rate->frames, 1UL << 22, 1000000UL, (uint32_t)rate->step, PIPELINE_HZ);
    rate->lead_us += (int32_t)(streamed_us - 1000 * elapsed_ms);
    rate->lead_us = within(rate->lead_us, LARGEST_LEAD_US);
}

bool rate_drained(struct rate *rate, uint16_t ticks_ms)
{
    uint16_t elapsed_ms = ticks_ms - rate->since_ms;
    if (elapsed_ms < rate->window_ms)
        return false;
    if (!FINE_FRAMES)
        follow_lead(rate, elapsed_ms);
    if (rate->total_ms > MEMORY_MS) {
        rate->total_frames = in_proportion(rate->total_frames, MEMORY_MS / 2, rate->total_ms);
        rate->total_ms = in_proportion(rate->total_frames, 1000000UL, rate->mhz);
    }
    rate->total_frames += rate->frames;
    rate->total_ms += elapsed_ms;
    rate->mhz = in_proportion(rate->total_frames, 1000000UL, rate->total_ms);
    rate->since_ms = ticks_ms;
    rate->frames = 0;
    rate->window_ms = (uint16_t)(2 * MIN(rate->window_ms, LONGEST_WINDOW_MS / 2));
    return !FINE_FRAMES && retune(rate);
}
