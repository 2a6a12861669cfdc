/* The codes that are running means over a walk's latest footfalls, the bands among them. */
#include "arithmetic.h"
#include "floor.h"

#define MEMORY 6 /* in footfalls */
#define SPAN BIN_WORDS
#define BAND_OFFSET 128
#define USUAL_STEP_TIME 138

/* Three spectra follow a footfall: as the foot lands, as the floor rings, and as that dies away. */
#define FIRST_SPECTRUM_AGE (DELAY + 42)
#define BETWEEN_SPECTRA 30
static ROM uint8_t edges[] = {1, 3, 5, 7, 9, 12, 16, 22, 30}; /* the bin at which a band begins */

static int16_t total; /* of the weights */
static int16_t weight;
static int16_t last_level;
static int16_t last_step_time;
static uint8_t steps; /* intervals among them, up to 2 */

static void mix(uint8_t code, int16_t value, bool is_first)
{
    int32_t mixed = (int32_t)codes[code] * (total - weight) + (int32_t)value * weight;
    codes[code] = is_first ? value : (int16_t)divided(mixed, total);
}

/* Copy a span through a Hann window, folded. Return the shift that keeps its powers in 32 bits. */
static uint8_t taper(uint8_t age)
{
    int16_t sizes = 0;
    for (uint8_t index = 0; index < SPAN; index++) {
        int16_t hann = 16384 - COSINE(2 * index + 1);
        bins[index] = (int16_t)(((int32_t)line_at(age - index) * hann + 16384) >> 15);
        sizes |= magnitude(bins[index]);
    }
    /* Half a span on, an even bin's wave is the same and an odd one's upside down. */
    for (int16_t *early = bins; early < bins + SPAN / 2; early++) {
        int16_t late = early[SPAN / 2];
        early[SPAN / 2] = *early - late;
        *early += late;
    }
    uint8_t shift = 0;
    for (; sizes >= 8; sizes >>= 1)
        shift++;
    return shift;
}

/* The square of the real part of a bin, from the phase 0; or of the imaginary part, from 32. */
NOT_INLINED static int32_t part_squared(uint8_t bin, uint8_t phase, uint8_t shift)
{
    int32_t part = 0;
    const int16_t *folded = bin & 1 ? bins + SPAN / 2 : bins;
    for (uint8_t left = SPAN / 2; left; left--, phase += 2 * bin)
        part += ((int32_t)*folded++ * COSINE(phase) + 128) >> 8;
    part >>= shift;
    return part * part;
}

static void mix_bands(int16_t level)
{
    uint8_t code = RECENT_BANDS;
    for (uint8_t age = FIRST_SPECTRUM_AGE; code < CODE_COUNT; age -= BETWEEN_SPECTRA) {
        uint8_t shift = taper(age);
        for (ROM uint8_t *edge = edges; edge < edges + COUNT_OF(edges) - 1; edge++) {
            int32_t power = 1;
            for (uint8_t half = 2 * edge[0]; half < 2 * edge[1]; half++)
                power += part_squared(half / 2, half & 1 ? 32 : 0, shift);
            int16_t band = to_level(fine_log2(power) + 512 * (shift - 6)) - level + BAND_OFFSET;
            mix(code++, MAX(0, band), false);
        }
    }
}

void recent_forget(void)
{
    total = 0;
    steps = 0;
}

void recent_add(int16_t level, int16_t step_time, int16_t peak)
{
    bool is_first = total == 0;
    weight = square_root(peak) + 1;
    total += weight - (total + MEMORY - 1) / MEMORY;
    mix(RECENT_LEVEL, level, false);
    mix_bands(level);
    if (is_first) {
        codes[RECENT_STEP_TIME] = USUAL_STEP_TIME;
        codes[RECENT_LEVEL_CHANGE] = codes[RECENT_STEP_TIME_CHANGE] = step_time = 0;
    } else if (step_time) {
        mix(RECENT_STEP_TIME, step_time, steps == 0);
        mix(RECENT_LEVEL_CHANGE, magnitude(level - last_level), steps == 0);
        if (last_step_time)
            mix(RECENT_STEP_TIME_CHANGE, magnitude(step_time - last_step_time), steps == 1);
        steps += steps < 2;
    }
    last_level = level;
    last_step_time = step_time;
}
