/* Groups steps into bouts, and counts them. */
#include "cadence.h"
#include "records.h"
#include "steps.h"
#include "totals.h"

static int32_t last_step_cs;

void bouts_start(void)
{
    last_step_cs = -BREAK_CS - 1;
}

void bouts_add_step(int32_t time_cs)
{
    int32_t interval_cs = time_cs - last_step_cs;
    bool is_first = interval_cs > BREAK_CS;
    last_step_cs = time_cs;
    totals_add();
    if (is_first) {
        totals_add_group();
        cadence_forget();
    } else {
        totals_add_walking(10 * (uint16_t)interval_cs);
        cadence_add(10 * (int16_t)interval_cs);
    }
    const int16_t no_value = 0;
    trace(is_first ? RECORD_FIRST_STEP : RECORD_STEP, 10 * time_cs, &no_value, 1);
}

int32_t bouts_last_step_cs(void)
{
    return last_step_cs;
}
