#include "resample.h"

#include <string.h>

#include "arithmetic.h"

#if !FINE_FRAMES

#define ONE STEP_OF_ONE
#define WEIGHT_SHIFT 14 /* from a share of the period to a weight out of 256 */

static struct {
    int32_t sums[FRAME_CHANNELS];
    int32_t step;
    int32_t ahead; /* how far the next output lies beyond the input taken so far */
    int16_t weight;
} state;

void resample_start(int32_t step)
{
    memset(&state, 0, sizeof state);
    state.step = step;
    state.ahead = (int32_t)((step + ONE) >> 1);
}

void resample_retune(int32_t step)
{
    state.step = step;
}

bool resample_take(const struct frame *in, struct frame *out)
{
    bool completes = state.ahead <= ONE;
    int16_t share = completes ? (int16_t)(state.ahead >> WEIGHT_SHIFT) : 256;
    state.weight += share;
    for (uint8_t axis = 0; axis < FRAME_CHANNELS; axis++) {
        int32_t sample = in->axes[axis];
        int32_t total = state.sums[axis] + sample * share;
        if (completes) {
            out->axes[axis] = (int16_t)floor_divide(total + (state.weight >> 1), state.weight);
            total = sample * (256 - share);
        }
        state.sums[axis] = total;
    }
    if (completes) {
        state.weight = 256 - share;
        state.ahead += state.step;
    }
    state.ahead -= ONE;
    return completes;
}

#endif
