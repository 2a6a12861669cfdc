#include "cadence.h"
#include "resample.h"
#include "steps.h"
#include "totals.h"

void pipeline_start(int32_t step)
{
    resample_start(step);
    candidates_start();
    gate_start();
    bouts_start();
}

void pipeline_retune(int32_t step)
{
    resample_retune(step);
}

void pipeline_feed(const struct frame *frame)
{
    struct frame resampled;
    if (resample_take(frame, &resampled)) {
        candidates_take(&resampled);
        gate_advance(candidates_settled_cs());
    }
}

void pipeline_finish(void)
{
    candidates_finish();
    gate_finish();
}

void pipeline_status(put_byte *put)
{
    totals_print(put, 0, gate_is_walking() ? cadence_spm() : 0);
}

void pipeline_describe(put_byte *put)
{
    (void)put;
}
