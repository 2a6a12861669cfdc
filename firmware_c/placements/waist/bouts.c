/* Groups steps into bouts, counts them, and follows the cadence. */
#include "arithmetic.h"
#include "board.h"
#include "records.h"
#include "steps.h"
#include "totals.h"

#define AVERAGED_STEPS 8

static int32_t last_step_cs;
static uint8_t intervals;
static int16_t mean_interval_ms;

void bouts_start(void)
{
    last_step_cs = -BREAK_CS - 1;
}

void bouts_add_step(int32_t time_cs)
{
    int32_t interval_cs = time_cs - last_step_cs;
    bool is_first = interval_cs > BREAK_CS;
    last_step_cs = time_cs;
    totals_add(1);
    if (is_first) {
        totals_add_group();
        intervals = 0;
    } else {
        int16_t interval_ms = 10 * (int16_t)interval_cs;
        totals_add_walking((uint16_t)interval_ms);
        intervals = MIN(intervals + 1, AVERAGED_STEPS);
        mean_interval_ms += floor_divide(interval_ms - mean_interval_ms + intervals / 2, intervals);
    }
    const int32_t no_value = 0;
    board_trace(is_first ? RECORD_FIRST_STEP : RECORD_STEP, 10 * time_cs, &no_value, 1);
}

int32_t bouts_last_step_cs(void)
{
    return last_step_cs;
}

/* Over the last few steps of the latest bout. */
uint16_t bouts_cadence_spm(void)
{
    uint16_t mean_ms = (uint16_t)mean_interval_ms;
    return intervals ? (uint16_t)((60000U + mean_ms / 2) / mean_ms) : 0;
}
