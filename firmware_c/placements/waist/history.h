/* The last five seconds of the acceleration's magnitude: 25 Hz, 1,024 to the g, below 8 g.
 * Everything is judged at the middle of the last 96 samples. */
#ifndef HISTORY_H
#define HISTORY_H

#include "base.h"

#define SAMPLE_CS 4
#define ONE_G 1024
#define LARGEST 8191
#define REACH 48 /* samples on each side of the one being judged */
#define RING_SAMPLES 128

extern int16_t history[RING_SAMPLES];

static inline int16_t sample_at(int16_t at)
{
    return history[(uint8_t)at % RING_SAMPLES];
}

/* rhythm.c */
int16_t mean_round(int16_t middle);
/* Update the period of stepping, and return the amplitude there: 0 if nothing moves. */
int16_t find_rhythm(int16_t middle, int16_t *period_cs);
/* The middle sample, through a wavelet whose gain is one at that period. */
int16_t filtered(int16_t middle, int16_t period_cs);

#endif
