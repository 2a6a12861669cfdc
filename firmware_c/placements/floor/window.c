/* One footfall's window: its sums, taken as samples arrive, and its features from them. */
#include <string.h>

#include "arithmetic.h"
#include "floor.h"

#define QUIET 16 /* samples below the limit that end a footfall */
#define BINS (BIN_WORDS / 2)
#define LEAKAGE_BIN 46 /* the centre of what the window's edges spread above those */
#define LIFT 4 /* a sample is shifted left by this, and then right by the scale */

int16_t bins[BIN_WORDS]; /* real and imaginary by turns */

/* Of the scaled samples' powers, the fourth over 64; and of the second up to the end. */
enum sum { FIRST, SECOND, THIRD, FOURTH, SECOND_AT_END, SUM_COUNT };
static ROM uint8_t degrees[SUM_COUNT] = {1, 2, 3, 4, 2};

static struct {
    int32_t sums[SUM_COUNT];
    int32_t plain; /* the sum of the samples as they came */
    int32_t sizes; /* and of their sizes */
    int16_t limit; /* the amplitude below which the footfall has died away */
    int16_t excess; /* of the samples above zero over the others */
    uint8_t count;
    uint8_t scale;
    uint8_t end; /* the last sample above the limit */
} state;

/* The largest amplitude whose level is no higher. */
static int16_t amplitude_at(int16_t level)
{
    int16_t amplitude = 0;
    for (int16_t bit = 1 << 14; bit; bit >>= 1) {
        if (fine_log2(amplitude | bit) <= 8 * level)
            amplitude |= bit;
    }
    return amplitude;
}

void window_open(int16_t impact, int16_t noise_level)
{
    memset(&state, 0, sizeof state);
    memset(bins, 0, sizeof bins);
    int16_t over_noise = amplitude_at(noise_level + 32);
    int16_t share = (int16_t)(3 * (int32_t)magnitude(impact) / 100);
    state.limit = MAX(share, over_noise);
    window_add(impact);
}

static void halve(void)
{
    state.scale++;
    for (uint8_t sum = 0; sum < SUM_COUNT; sum++)
        state.sums[sum] >>= degrees[sum];
    for (uint8_t index = 0; index < BIN_WORDS; index++)
        bins[index] >>= 1;
}

/* Most of a walk's time goes here. The value comes times 8, since a shift by 16 costs nothing. */
NOT_INLINED static void add_to_bins(int16_t value, uint8_t turn, int16_t *bin, uint8_t phase)
{
    for (uint8_t left = BINS; left; left--, bin += 2) {
        phase += turn;
        *bin += (int16_t)(((int32_t)value * COSINE(phase) + 32768) >> 16);
    }
}

uint8_t window_add(int16_t value)
{
    int16_t size = magnitude(value);
    while (size > (int32_t)127 << state.scale >> LIFT)
        halve();
    int8_t scaled = (int8_t)(((int16_t)((int32_t)value * (2 << LIFT) >> state.scale) + 1) >> 1);
    int32_t power = 1;
    for (uint8_t sum = FIRST; sum <= FOURTH; sum++) {
        power *= scaled;
        state.sums[sum] += sum == FOURTH ? power >> 6 : power;
    }
    state.plain += value;
    state.sizes += size;
    state.excess += value > 0 ? 1 : -1;

    uint8_t count = state.count;
    if (count == 0 || (size >= state.limit && count - state.end <= QUIET)) {
        state.end = count;
        state.sums[SECOND_AT_END] = state.sums[SECOND];
    }
    add_to_bins(8 * scaled, count, bins, 0);
    add_to_bins(8 * scaled, count, bins + 1, 32);
    return ++state.count;
}

/* Added to a log2, takes a scaled power back to counts. */
static int16_t unscaling(void)
{
    return 512 * (state.scale - LIFT);
}

static void describe_sizes(void)
{
    int16_t per_sample = fine_log2(state.count);
    codes[DURATION] = state.end;
    codes[ENERGY] = to_level(fine_log2(state.sums[SECOND_AT_END]) + unscaling());
    codes[RMS] = codes[POWER] = to_level(fine_log2(state.sums[SECOND]) + unscaling() - per_sample);
    int32_t shift = divided(state.plain * state.excess, state.count);
    codes[MEAN_DEVIATION] = to_level(2 * (fine_log2(state.sizes - shift) - per_sample));
}

/* The step that Horner's rule repeats. */
static int32_t correction(int32_t mean, int32_t combined)
{
    return mean * (combined >> 2) >> 6;
}

/* Central moments from the plain ones. */
static void describe_shape(void)
{
    uint8_t count = state.count;
    int32_t mean = divided(16 * state.sums[FIRST], count); /* these three in sixteenths */
    int32_t mean_squared = mean * mean >> 4;
    int32_t second = 16 * state.sums[SECOND] / count;
    int32_t third = divided(state.sums[THIRD], count);
    int32_t inner = 4 * third - correction(mean, 6 * second - 3 * mean_squared);
    int16_t log_fourth = fine_log2(state.sums[FOURTH] / count * 64 - mean * (inner >> 4));
    third -= correction(mean, 3 * second - 2 * mean_squared);
    second = MAX(second - mean_squared, 16); /* a constant has no shape */

    int16_t variance = fine_log2(second) - 1024;
    codes[STD] = to_level(variance + fine_log2(count) - fine_log2(count - 1) + unscaling());
    codes[KURTOSIS] = to_level(log_fourth - 2 * variance);
    codes[SKEWNESS] = (int16_t)divided(16 * third, second * square_root(16 * second) >> 8);
}

/* Of the one-sided periodogram, from 0 Hz. */
static int32_t power_in(uint8_t bin)
{
    if (bin == 0)
        return state.sums[FIRST] * state.sums[FIRST] >> 4;
    int16_t real = bins[2 * bin - 2];
    int16_t imaginary = bins[2 * bin - 1];
    return ((int32_t)real * real + (int32_t)imaginary * imaginary) >> 5;
}

/* From 64ths of a bin. */
static int16_t half_hertz(int16_t frequency)
{
    return frequency > 0 ? (int16_t)((125 * (int32_t)frequency + 1024) >> 11) : 0;
}

/* Parseval gives the total power, and what no bin holds is leakage. */
static void describe_spectrum(void)
{
    int32_t total = 8 * state.sums[SECOND];
    int32_t left = total;
    int32_t moment = 0; /* each bin's power counts once for each bin below it */
    int16_t median = 0; /* this and the mean in 64ths of a bin */
    for (uint8_t bin = 0; bin < LEAKAGE_BIN; bin++) {
        int32_t power = bin <= BINS ? power_in(bin) : 0;
        int32_t wanted = left - (total >> 1);
        if (wanted >= 0 && wanted < power)
            median = 64 * bin - 32 + (int16_t)(64 * wanted / power);
        left -= power;
        moment += left;
    }
    codes[MEAN_FREQUENCY] = total < 64 ? 0 : half_hertz((int16_t)(MAX(moment, 0) / (total >> 6)));
    codes[MEDIAN_FREQUENCY] = half_hertz(median);
}

bool window_close(void)
{
    describe_sizes();
    describe_shape();
    describe_spectrum();
    return state.count - state.end <= QUIET;
}
