/* Measures a sensor's true rate, and steers the resampler so that its output keeps board time.
 * The twin of pisada_device/rate.py. */
#ifndef RATE_H
#define RATE_H

#include "base.h"

struct rate {
    uint32_t mhz;
    uint32_t total_ms; /* 0 until there has been a measurement */
    uint32_t total_frames;
    uint16_t window_ms;
    uint16_t since_ms;
    uint16_t frames; /* since then: the caller adds to it */
    /* These are 0 for fine frames, which are never resampled. */
    int32_t step;
    int32_t nominal_step;
    int32_t lead_us; /* of the resampled stream over the board's clock */
};

/* `rate` is all zero. */
void rate_init(struct rate *rate, uint32_t nominal_mhz);
/* Begin a run, with the FIFO just drained. The rate carries over from the run before. */
void rate_restart(struct rate *rate, uint16_t ticks_ms);
/* Note that all frames made by `ticks_ms` are counted. True if `step` has changed. */
bool rate_drained(struct rate *rate, uint16_t ticks_ms);

#endif
