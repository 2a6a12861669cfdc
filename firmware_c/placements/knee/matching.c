/* Holds a stretch of the knee's angle against the stride template, by dynamic time warping. */
#include "arithmetic.h"
#include "knee.h"

#define PER_DEVIATION 32L /* the template's unit, in which its mean is zero */
#define NO_MATCH 16000
#define WARP 4
#define LEAST_SPREAD (3 * 4)
#define LEAST_THIGH_DEG 8
#define LATE_STANCE_POINT 12

static ROM int16_t shape[POINTS] = TEMPLATE_SHAPE;

static int16_t knee_deg(uint8_t thigh, uint8_t frames_ago)
{
    return segments_swung_deg(thigh, frames_ago) - segments_swung_deg(!thigh, frames_ago);
}

NOT_INLINED bool matching_cut(struct stretch *stretch, uint8_t thigh, int16_t from_ms,
                              int16_t to_ms)
{
    for (uint8_t point = 0; point < POINTS; point++) {
        int16_t age_ms = from_ms - (int16_t)((uint16_t)(from_ms - to_ms) * point / (POINTS - 1U));
        int16_t later = knee_deg(thigh, (uint8_t)(age_ms / FRAME_MS));
        int16_t earlier = knee_deg(thigh, (uint8_t)(age_ms / FRAME_MS + 1));
        stretch->curve[point] = 4 * later + (earlier - later) * (age_ms % FRAME_MS) / 5;
    }
    int16_t least = 256, most = -256;
    int8_t hindmost = INT8_MAX, foremost = INT8_MIN;
    for (uint8_t ago = (uint8_t)(to_ms / FRAME_MS); ago * FRAME_MS <= from_ms; ago++) {
        int16_t knee = knee_deg(thigh, ago);
        int8_t hip = segments_swung_deg(thigh, ago);
        least = MIN(least, knee);
        most = MAX(most, knee);
        hindmost = MIN(hindmost, hip);
        foremost = MAX(foremost, hip);
    }
    stretch->least_deg = least;
    stretch->most_deg = most;
    stretch->hindmost_deg = hindmost;
    return foremost - hindmost >= LEAST_THIGH_DEG;
}

/* Turn the costs of the row before into those of row `i`, and return its last. */
static NOT_INLINED int16_t warp_row(int16_t *row, uint8_t i, int16_t value)
{
    uint8_t j = i > WARP ? i - WARP : 0;
    int16_t diagonal = j ? row[j - 1] : i ? NO_MATCH : 0, cost = NO_MATCH;
    for (; j <= i + WARP && j < POINTS; j++) {
        int16_t apart = value - shape[j];
        cost = MIN(cost, diagonal);
        diagonal = row[j];
        row[j] = cost = limited(MIN(cost, diagonal) + ((int32_t)apart * apart >> 4));
    }
    return cost;
}

STATIC_ASSERT(a_cost_is_limited_to_no_match, NO_MATCH == LIMIT);

NOT_INLINED int16_t matching_distance(struct stretch *stretch)
{
    int16_t row[POINTS], mean = 0, cost = NO_MATCH;
    int32_t power = 0;
    for (uint8_t i = 0; i < POINTS; i++) {
        mean += stretch->curve[i];
        row[i] = NO_MATCH;
    }
    mean /= POINTS;
    for (uint8_t i = 0; i < POINTS; i++) {
        int16_t apart = stretch->curve[i] - mean;
        power += (int32_t)apart * apart;
    }
    int16_t spread = square_root(power / POINTS);
    for (uint8_t i = 0; i < POINTS && spread >= LEAST_SPREAD; i++) {
        int16_t value = (int16_t)((stretch->curve[i] - mean) * PER_DEVIATION / spread);
        if (i == LATE_STANCE_POINT)
            stretch->late_stance = value - shape[i];
        cost = warp_row(row, i, value);
    }
    return cost;
}
