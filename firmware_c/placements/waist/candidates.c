/* The second half of _candidates.py: the peaks that may be steps, and what each looks like. */
#include <string.h>

#include "arithmetic.h"
#include "history.h"
#include "steps.h"

#define FRAME_CS 2
#define HOP 8 /* samples between estimates of the rhythm */
#define HOPS (RING_SAMPLES / HOP)
#define LATEST_CS 350 /* no heel strike is older when found: the reach and one slow step */
#define SMALLEST_STEP 10

int16_t history[RING_SAMPLES];
static uint16_t postures[HOPS][3]; /* gravity at each of the last hops */

static struct {
    int32_t frames;
    uint8_t padding;        /* samples of rest after the last of them */
    uint8_t head;           /* where the newest sample is */
    uint16_t earlier[2][3]; /* each axis one and two frames ago, biased to be positive */
    int32_t gravity[3];     /* each of those, smoothed, times 16 */
    int16_t partial;        /* what earlier frames add to the next sample */
    int16_t period_cs;      /* of the present rhythm */
    int16_t rhythm;         /* its amplitude */
    int16_t crest_age;
    struct candidate crest; /* the wavelet's highest output since it last went positive */
} state;

/* The mean of the middle of the rise in load, and of the lead that is usual for that size. */
static int16_t heel_strike_lead_cs(int16_t peak, int16_t period_cs, int16_t size)
{
    int16_t usual_cs = MIN(3 + 600 / size, period_cs >> 2);
    int32_t rises = 1;
    int32_t moment = usual_cs;
    for (int16_t back = 0; back <= period_cs * 3 / (10 * SAMPLE_CS); back++) {
        int16_t rise = sample_at(peak - back + 1) - sample_at(peak - back);
        if (rise > 0) {
            rises += rise;
            moment += (int32_t)rise * (back * SAMPLE_CS - SAMPLE_CS / 2);
        }
    }
    return (int16_t)floor_divide(moment + (usual_cs + 1) * rises, 2 * rises);
}

static int16_t swing_round(int16_t peak, int16_t reach)
{
    int16_t lowest = LARGEST;
    int16_t highest = 0;
    for (int16_t at = peak - reach; at <= peak + reach; at++) {
        int16_t sample = sample_at(at);
        lowest = MIN(lowest, sample);
        highest = MAX(highest, sample);
    }
    return highest - lowest;
}

static int32_t squared(int16_t value)
{
    return (int32_t)value * value;
}

/* The best correlation of the window with itself about two steps on, in percent. */
static int16_t repeat(int16_t middle, int16_t mean, int16_t period_cs)
{
    int32_t best = 0;
    for (int16_t lag = period_cs * 15 >> 5; lag < (period_cs * 17 >> 5) + 2; lag++) {
        int32_t apart = 0;
        int32_t spread = 64; /* for the rounding of the samples */
        for (int16_t at = middle - REACH; at < middle + REACH - lag; at++) {
            int16_t first = sample_at(at) - mean;
            int16_t second = sample_at(at + lag) - mean;
            apart += squared(first - second) >> 4;
            spread += (squared(first) + squared(second)) >> 4;
        }
        int32_t match = 100 - apart / (spread / 100 + 1);
        best = MAX(best, match);
    }
    return (int16_t)best;
}

/* The percentage of the window's power that a sine of `amplitude` has. */
static int32_t purity(int16_t middle, int16_t mean, int16_t amplitude)
{
    int32_t power = 0;
    for (int16_t at = middle - REACH; at < middle + REACH; at++)
        power += squared(sample_at(at) - mean) >> 4;
    return (REACH >> 4) * squared(amplitude) / (power / 100 + 1);
}

/* The percentage of the samples round `peak` that hardly change, next to the largest jolt. */
static int16_t stillness(int16_t peak, int16_t reach)
{
    int32_t largest = 0;
    for (int16_t at = peak - reach; at < peak + reach; at++) {
        int32_t jolt = squared(sample_at(at + 1) - sample_at(at));
        largest = MAX(largest, jolt);
    }
    int16_t still = 0;
    for (int16_t at = peak - reach; at < peak + reach; at++)
        still += squared(sample_at(at + 1) - sample_at(at)) <= largest >> 8;
    return 50 * still / reach;
}

/* How far gravity moved between the two halves of the window, in hundredths of a radian. */
static int16_t tilt(void)
{
    int32_t square = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int32_t moved = 0;
        for (uint8_t hop = 0; hop < 6; hop++) {
            uint8_t newer = (uint8_t)(state.head / HOP - hop);
            moved += postures[newer % HOPS][axis];
            moved -= postures[(uint8_t)(newer - 6) % HOPS][axis];
        }
        square += squared((int16_t)floor_divide(moved, 123));
    }
    return square_root(square);
}

/* Describe the crest that has just ended, and offer it if it is a candidate within the run. */
static void measure_crest(void)
{
    struct candidate *crest = &state.crest;
    int16_t middle = state.head - REACH;
    int16_t peak = middle - state.crest_age;
    /* The wavelet rings before a walk and after it, where the signal itself is flat. */
    int16_t swing = swing_round(peak, (crest->period_cs + 8) >> 4);
    if (crest->size < SMALLEST_STEP || swing < SMALLEST_STEP || 3 * swing < crest->size)
        return;
    /* Each even frame completes a sample, which stands two frames earlier. */
    int32_t newest_cs = ((state.frames - 1) / 2 - 1 + state.padding) * SAMPLE_CS;
    crest->time_cs = newest_cs - (REACH + state.crest_age) * SAMPLE_CS
        - heel_strike_lead_cs(peak, crest->period_cs, crest->size);
    if (crest->time_cs < 0 || crest->time_cs > (state.frames - 1) * FRAME_CS)
        return;
    int16_t mean = mean_round(middle);
    crest->repeat = repeat(middle, mean, crest->period_cs);
    crest->purity = purity(middle, mean, crest->rhythm);
    crest->stillness = stillness(peak, crest->period_cs / SAMPLE_CS);
    crest->tilt = tilt();
    gate_offer(crest);
}

static void note_posture(uint8_t hop)
{
    for (uint8_t axis = 0; axis < 3; axis++)
        postures[hop][axis] = (uint16_t)(state.gravity[axis] >> 4);
}

static void take_sample(int16_t sample)
{
    state.head = (state.head + 1) % RING_SAMPLES;
    history[state.head] = sample;
    if (state.head % HOP == 0) {
        note_posture(state.head / HOP);
        state.rhythm = find_rhythm(state.head - REACH, &state.period_cs);
    }
    int16_t output = state.rhythm ? filtered(state.head - REACH, state.period_cs) : 0;
    if (output > state.crest.size) {
        state.crest.size = output;
        state.crest.period_cs = state.period_cs;
        state.crest.rhythm = state.rhythm;
        state.crest_age = 0;
    } else if (state.crest.size) {
        state.crest_age++;
        if (output <= 0 || 2 * SAMPLE_CS * state.crest_age > state.crest.period_cs) {
            measure_crest();
            state.crest.size = 0;
        }
    }
}

/* Of the frame before this one. Smoothing the axes first stops vibration being rectified. */
static int16_t magnitude_of(const struct frame *frame)
{
    int32_t square = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        uint16_t value = (uint16_t)frame->axes[axis] ^ 0x8000U;
        if (state.frames == 0) {
            state.earlier[0][axis] = state.earlier[1][axis] = value;
            state.gravity[axis] = (int32_t)value << 4;
        }
        uint16_t last = state.earlier[0][axis];
        int32_t sum = value + 2 * (int32_t)last + state.earlier[1][axis];
        square += squared((int16_t)(((sum + 4) >> 3) - 0x4000));
        state.earlier[1][axis] = last;
        state.earlier[0][axis] = value;
        state.gravity[axis] += value - (state.gravity[axis] >> 4);
    }
    return square < squared(LARGEST) ? square_root(square) : LARGEST;
}

void candidates_start(void)
{
    memset(&state, 0, sizeof state);
    for (uint8_t index = 0; index < RING_SAMPLES; index++)
        history[index] = ONE_G;
}

void candidates_take(const struct frame *frame)
{
    int16_t magnitude = magnitude_of(frame);
    if (state.frames == 0) {
        state.partial = 3 * magnitude;
        for (uint8_t hop = 0; hop < HOPS; hop++)
            note_posture(hop);
    }
    /* A sample is three magnitudes, weighted 1, 2, 1. */
    if (state.frames++ & 1) {
        state.partial += 2 * magnitude;
    } else {
        take_sample((state.partial + magnitude + 2) >> 2);
        state.partial = magnitude;
    }
}

void candidates_finish(void)
{
    while (state.frames && state.padding * SAMPLE_CS < LATEST_CS) {
        state.padding++;
        take_sample(ONE_G);
    }
}

int32_t candidates_settled_cs(void)
{
    return state.frames * FRAME_CS - LATEST_CS;
}
