/* Finds the peaks of the envelope that may be footfalls, and follows the noise. */
#include <string.h>

#include "floor.h"

#define BOX 24       /* samples in the envelope */
#define BOX_GAIN 106 /* log2 of 32 / 24, in 256ths */
#define SILENCE 64

/* Times are in hops of four samples, and the rest in levels. */
#define HOLD 14
#define PROMINENCE 24
#define HANDICAP 4 /* of a second peak */
#define RISE_TIME 6
#define RISE_ALLOWANCE 2
#define MEAN_ALLOWANCE 12
#define LOUD 32
#define STEADY 20
#define STEADY_TIME 100
#define MOST_LAG 16
#define SETTLING 128
#define SETTLED 255
#define USUAL_SPREAD 9

static struct {
    int32_t power; /* the sum of squares in the envelope, over 32 */
    int16_t noise; /* these three in 64ths */
    int16_t spread;
    int16_t mean;
    int16_t valley;
    int16_t crest;
    int16_t crest_rise;
    int16_t after_crest;
    int16_t peak;
    int16_t peak_rise;
    int16_t peak_mean;
    uint8_t samples;
    uint8_t hops;
    uint8_t steady_hops;
    uint8_t crest_age;
    uint8_t due;               /* samples until the last peak's impact is at the tail, or 0 */
    int16_t levels[RISE_TIME]; /* of the last hops, the oldest first */
} state;

static void follow_noise(int16_t level)
{
    int16_t step = (int16_t)(2048U / (state.hops + 1U));
    int16_t below = state.noise - 64 * level;
    if (below < -64 * LOUD) {
        step >>= 2;
    } else if (below >= 0 && state.hops < SETTLING) {
        step *= -3;
    } else if (below >= 0) {
        step = -step;
        state.spread += (below - state.spread + 64) >> 7;
    }
    state.noise += step;
    state.mean += (64 * level - state.mean) >> (state.hops < 16 ? 2 : 5);

    if (64 * level - state.mean > 64 * STEADY)
        state.steady_hops = 0;
    else if (state.steady_hops < STEADY_TIME)
        state.steady_hops++;
    int16_t lag = state.mean - state.noise;
    if (lag < -64 * MOST_LAG || (lag > 64 * MOST_LAG && state.steady_hops == STEADY_TIME))
        state.noise = state.mean;
}

/* Samples until the first peak under the crest with 3/4 of the tallest's height is at the tail. */
static uint8_t impact_due(void)
{
    int16_t tallest = 0;
    int16_t later = 0;
    uint8_t due = 0;
    for (uint8_t age = 4 * HOLD; age < DELAY; age++) {
        int16_t size = magnitude(line_filtered(age));
        tallest = MAX(tallest, size);
        if (size >= later && size >= tallest - (tallest >> 2))
            due = DELAY - age;
        later = size;
    }
    return due;
}

static void follow_crest(int16_t level)
{
    state.valley = MIN(state.valley, level);
    int16_t to_beat = state.crest + (state.after_crest < state.crest - 2 ? HANDICAP : 0);
    if (level > to_beat && level - state.valley >= PROMINENCE) {
        state.crest = state.after_crest = level;
        state.crest_rise = state.levels[0];
        state.crest_age = 0;
    } else if (state.crest) {
        state.after_crest = MIN(state.after_crest, level);
        if (++state.crest_age == HOLD) {
            state.due = impact_due();
            state.peak = state.crest;
            state.peak_rise = state.crest_rise;
            state.peak_mean = state.mean >> 6;
            state.valley = state.after_crest;
            state.crest = 0;
        }
    }
}

static void hop(void)
{
    int16_t level = to_level(fine_log2(state.power) + BOX_GAIN);
    level = MAX(level, SILENCE);
    if (state.hops < SETTLED)
        state.hops++;
    bool is_filling = state.hops <= BOX / 4;
    if (is_filling) {
        state.noise = state.mean = 64 * level;
        state.spread = 64 * (USUAL_SPREAD - 1);
        state.valley = level;
    } else {
        follow_noise(level);
        follow_crest(level);
    }
    for (uint8_t index = 1; index < RISE_TIME; index++)
        state.levels[index - 1] = is_filling ? level : state.levels[index];
    state.levels[RISE_TIME - 1] = level;
}

/* Of the mean of a pair of samples. */
static int32_t power_at(uint8_t age)
{
    int16_t value = (int16_t)(((int32_t)line_at(age) + line_at(age + 1)) >> 1);
    return (int32_t)value * value >> 5;
}

void detector_start(void)
{
    memset(&state, 0, sizeof state);
}

bool detector_follow(void)
{
    state.power += power_at(0) - power_at(BOX);
    bool is_impact = state.due && --state.due == 0;
    if (++state.samples % 4 == 0)
        hop();
    return is_impact;
}

int16_t detector_noise_level(void)
{
    return state.noise >> 6;
}

void detector_describe(struct impact *impact)
{
    int16_t noise = detector_noise_level();
    impact->level = state.peak;
    impact->contrast = state.peak - MAX(noise, state.peak_mean - MEAN_ALLOWANCE);
    impact->sharpness = state.peak - state.peak_rise + RISE_ALLOWANCE;
    impact->doubt = MAX(0, (state.spread >> 5) - 2 * USUAL_SPREAD);
}
