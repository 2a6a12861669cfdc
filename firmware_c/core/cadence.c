#include "cadence.h"

#define AVERAGED_STEPS 8

static uint8_t intervals;
static uint16_t mean_ms;

void cadence_forget(void)
{
    intervals = 0;
}

void cadence_add(int16_t interval_ms)
{
    intervals += intervals < AVERAGED_STEPS;
    mean_ms = (uint16_t)(mean_ms * (intervals - 1U) + interval_ms + intervals / 2U) / intervals;
}

uint16_t cadence_spm(void)
{
    return intervals ? (uint16_t)((60000U + mean_ms / 2) / mean_ms) : 0;
}
