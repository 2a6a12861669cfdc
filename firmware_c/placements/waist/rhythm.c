/* The first half of _candidates.py: the rate of stepping, and the signal filtered at that rate. */
#include "arithmetic.h"
#include "history.h"

#define SLOW_CS (6000 / 60) /* slower rhythms are discounted, as they may be strides */
#define WAVELET_STEPS 3
#define TAPER_GAIN 13 /* half the sum of its weights */
#define SMALLEST_RHYTHM 6

/* 39 to 260 steps a minute. The last only bounds the one before. */
static ROM uint8_t periods_cs[] = {
    154, 141, 129, 119, 109, 100, 92, 84, 77, 71, 65, 60,
    55, 50, 46, 42, 39, 36, 33, 30, 27, 25, 23,
};
/* At 12.5 Hz: 2048 cos(2 pi 8 cs / period). */
static ROM int16_t resonators[COUNT_OF(periods_cs)] = {
    1940, 1919, 1894, 1868, 1834, 1795, 1750, 1692, 1627, 1556, 1466, 1370,
    1251, 1097, 942, 748, 570, 356, 97, -214, -587, -872, -1181,
};
static ROM int8_t cosine[64] = {
    64, 64, 63, 61, 59, 56, 53, 49, 45, 41, 36, 30, 24, 19, 12, 6,
    0, -6, -12, -19, -24, -30, -36, -41, -45, -49, -53, -56, -59, -61, -63, -64,
    -64, -64, -63, -61, -59, -56, -53, -49, -45, -41, -36, -30, -24, -19, -12, -6,
    0, 6, 12, 19, 24, 30, 36, 41, 45, 49, 53, 56, 59, 61, 63, 64,
};

static int16_t tapered[REACH]; /* scratch, which the stack has no room for */

int16_t mean_round(int16_t middle)
{
    int32_t total = 0;
    for (int16_t at = middle - REACH; at < middle + REACH; at++)
        total += sample_at(at);
    return (int16_t)(total / (2 * REACH));
}

/* Copy the window at half its rate, less its mean and faded at the ends. Return its area. */
static int32_t taper(int16_t middle)
{
    int16_t mean = mean_round(middle);
    int32_t total = 0;
    for (uint8_t index = 0; index < REACH; index++) {
        int16_t at = middle - REACH + 1 + 2 * index;
        int16_t sum = sample_at(at - 1) + 2 * sample_at(at) + sample_at(at + 1);
        int16_t arch = (2 * index + 1) * (2 * REACH - 1 - 2 * index) >> 4; /* up to 143 */
        int32_t weighted = (int32_t)((sum >> 2) - mean) * (arch * arch);
        int16_t value = tapered[index] = (int16_t)floor_divide(weighted, 143 * 143);
        total += value > 0 ? value : -value;
    }
    return total;
}

/* Of one frequency in the tapered window, by Goertzel's recurrence. */
static int16_t amplitude(int32_t resonator)
{
    int32_t last = 0;
    int32_t before = 0;
    for (uint8_t index = 0; index < REACH; index++) {
        int32_t value = tapered[index] + (resonator * last >> 10) - before;
        before = last;
        last = value;
    }
    int32_t sine = square_root(((int32_t)1 << 22) - resonator * resonator);
    int32_t real = floor_divide(last - (resonator * before >> 11), TAPER_GAIN);
    int32_t imaginary = floor_divide(sine * before >> 11, TAPER_GAIN);
    return square_root(real * real + imaginary * imaginary);
}

/* Ranks the peaks of the spectrum as the rate of stepping. */
static int32_t likelihood(int16_t height, int16_t period_cs, int16_t present_cs)
{
    int32_t score = (int32_t)ONE_G * 1000 / (period_cs * period_cs);
    score = MIN(score, height) * square_root((int32_t)period_cs << 8);
    if (period_cs > SLOW_CS) {
        for (uint8_t power = 0; power < 3; power++)
            score = score * SLOW_CS / period_cs;
    }
    if (5 * period_cs > 4 * present_cs && 4 * period_cs < 5 * present_cs)
        score += score >> 2;
    return score;
}

int16_t find_rhythm(int16_t middle, int16_t *period_cs)
{
    if (taper(middle) < TAPER_GAIN * SMALLEST_RHYTHM)
        return 0;
    int16_t present_cs = *period_cs;
    int16_t rhythm = 0;
    int32_t best = 0;
    int16_t below = 0;
    int16_t here = amplitude(resonators[0]);
    for (uint8_t band = 0; band < COUNT_OF(periods_cs) - 1; band++) {
        int16_t above = amplitude(resonators[band + 1]);
        if (here >= SMALLEST_RHYTHM && here >= below && here >= above) {
            int32_t score = likelihood(here, periods_cs[band], present_cs);
            if (score > best) {
                best = score;
                rhythm = here;
                *period_cs = periods_cs[band];
            }
        }
        below = here;
        here = above;
    }
    return rhythm;
}

int16_t filtered(int16_t middle, int16_t period_cs)
{
    int16_t reach_cs = MIN(period_cs * WAVELET_STEPS >> 1, REACH * SAMPLE_CS);
    uint16_t wave_turn = (uint16_t)(((int32_t)64 * SAMPLE_CS << 8) / period_cs);
    uint16_t fade_turn = (uint16_t)(((int32_t)32 * SAMPLE_CS << 8) / reach_cs);
    int16_t centre = 2 * sample_at(middle); /* taken off, so that gravity cancels exactly */
    int32_t total = 0;
    for (uint8_t offset = 1; offset <= reach_cs / SAMPLE_CS; offset++) {
        int16_t wave = cosine[(offset * wave_turn + 128U) >> 8 & 63];
        int16_t fade = cosine[(offset * fade_turn + 128U) >> 8] + 64;
        int16_t pair = sample_at(middle - offset) - centre + sample_at(middle + offset);
        total += (int32_t)pair * (wave * fade) >> 7;
    }
    return (int16_t)floor_divide(total, 8 * reach_cs);
}
