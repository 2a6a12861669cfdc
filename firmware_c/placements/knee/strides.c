/* Finds heel strikes and bouts, which way each axis points, and which IMU is on the thigh. */
#include <string.h>

#include "knee.h"

#define LOWEST_DEG (-16) /* records count angles from here */
#define WAIT_FRAMES 6
#define LONG_AGO_MS LIMIT
#define MOVING 320
#define PAUSE_MS 500
#define LEAST_SWING (15 * 50)
#define SHORTEST_STRIDE_MS 450
#define LONGEST_CUT_MS 2260
#define LEAST_BREAK_MS 2500
#define FIRST_BREAK_MS 3500
#define LONGEST_BREAK_MS 5000
#define DECIDED_MS 260

#define LEVEL_COST 204
#define LEVEL_LATE_STANCE 20
#define STRIDE_COST 1400
#define PEDALLING_COST 150
#define PEDALLING_THIGH_DEG 25
#define FULL_CONFIDENCE 6
#define VOTES_TO_SWAP 3
#define MOST_VOTES_TO_STAY 30
#define MOST_UNCLOSED (20 * 4)

/* What is learned of the mounting, which lasts from run to run. */
static uint8_t thigh UNINITIALISED; /* its IMU */
static int8_t swap_votes UNINITIALISED;
static uint8_t confidence UNINITIALISED; /* in the directions of the axes */

static struct {
    /* Fading sums. The first two are positive when the axes point the right way. */
    int16_t skew;
    int16_t lead;
    int16_t thigh_ahead;
    int16_t thigh_power;
    int16_t shank_power;
    /* The shank's swing. */
    int16_t last_rate;
    int16_t swung; /* since it last turned, in fiftieths of a degree */
    uint8_t wait;  /* frames until the swing that ended is judged */
    bool was_forward;
    /* The bout. */
    uint8_t matches; /* in a row, up to the two that open it */
    bool is_unsent;  /* the latest candidate */
    struct stride held;
    int16_t stride_ms;
} walk;

/* How long ago: a swing ended; the latest candidate was, and would be by the opposite axis; a
 * matched stride ended; and movement began, and was last seen. */
enum { SWING, STRIKE, BACKWARD, MATCH, ONSET, MOVED, AGES };
static int16_t age_ms[AGES];

static int16_t break_ms(void)
{
    if (!walk.matches)
        return FIRST_BREAK_MS;
    return MIN(MAX(2 * walk.stride_ms, LEAST_BREAK_MS), LONGEST_BREAK_MS);
}

/* It lasted until the leg came to rest, but at most a stride beyond its last heel strike. */
static void end_bout(void)
{
    if (walk.matches == 2) {
        int16_t rest_ms = MAX(age_ms[MOVED], age_ms[MATCH] - walk.stride_ms);
        report_mark(BOUT_ENDS, MIN(rest_ms, age_ms[MATCH]));
        /* No other bout may open at or before its last heel strike. */
        age_ms[BACKWARD] = LONG_AGO_MS;
        if (!walk.is_unsent)
            age_ms[STRIKE] = LONG_AGO_MS;
    }
    walk.matches = 0;
}

void strides_forget(void)
{
    thigh = confidence = 0;
    swap_votes = 0;
}

void strides_restart(void)
{
    thigh &= 1; /* no checksum covers it */
    memset(&walk, 0, sizeof walk);
    for (uint8_t index = 0; index < AGES; index++)
        age_ms[index] = LONG_AGO_MS;
}

static void measure(const struct stretch *stretch, bool is_level)
{
    bool had_stood = segments_have_stood();
    if (is_level)
        segments_judge_stand(thigh, 16 * stretch->least_deg);
    bool has_stood = segments_have_stood();
    if (has_stood != had_stood)
        report_mark(has_stood ? STOOD : ZERO_LOST, age_ms[STRIKE]);
    int16_t least = TEMPLATE_LEAST_DEG;
    if (has_stood)
        least = stretch->least_deg + ((segments_flexion(thigh) + 8) >> 4);
    walk.held.range_deg = stretch->most_deg - stretch->least_deg;
    walk.held.rest =
        4 * MAX(least - LOWEST_DEG, 0) + IS_FROM_STAND * has_stood + IS_LEVEL * is_level;
}

/* The stride from the latest candidate to the swing's end matches. */
static void accept(const struct stretch *stretch, bool is_level)
{
    int16_t from_ms = age_ms[STRIKE], to_ms = age_ms[SWING];
    if (walk.matches == 1) {
        int16_t opening_ms = from_ms + walk.stride_ms;
        int16_t onset_ms = MIN(age_ms[ONSET], opening_ms + from_ms - to_ms);
        report_mark(BOUT_BEGINS, MAX(onset_ms, opening_ms));
        report_strike(opening_ms, 0);
        report_strike(from_ms, &walk.held);
    } else if (walk.matches && walk.is_unsent) {
        report_strike(from_ms, 0);
    }
    measure(stretch, is_level);
    if (walk.matches)
        report_strike(to_ms, &walk.held);
    walk.matches = walk.matches ? 2 : 1;
    walk.is_unsent = false;
    walk.stride_ms = from_ms - to_ms;
    age_ms[MATCH] = to_ms;
}

/* In walking the shank turns far faster than the thigh. True if it is the reverse. */
static bool votes_to_swap(const struct stretch *stretch)
{
    if (walk.shank_power > 2 * walk.thigh_power && swap_votes > -MOST_VOTES_TO_STAY)
        swap_votes--;
    if (walk.thigh_power <= 2 * walk.shank_power)
        return false;
    /* In a squat the thigh outdoes the shank by more, and rising from a chair is no cycle. */
    if (walk.thigh_power > 6L * walk.shank_power
        || size_of(stretch->curve[0] - stretch->curve[POINTS - 1]) > MOST_UNCLOSED)
        return true;
    if (++swap_votes == VOTES_TO_SWAP) {
        end_bout();
        strides_restart();
        report_mark(thigh ? UNSWAPPED : SWAPPED, 0);
        thigh = !thigh;
        swap_votes = 0;
        confidence = 0;
    }
    return true;
}

static bool is_seated(const struct stretch *stretch)
{
    return segments_have_stood()
        && (segments_tilt(thigh) >> 4) + stretch->hindmost_deg > PEDALLING_THIGH_DEG;
}

static NOT_INLINED void judge_stride(void)
{
    struct stretch stretch;
    int16_t to_ms = age_ms[SWING], duration_ms = age_ms[STRIKE] - to_ms, cost = STRIDE_COST;
    if (duration_ms < SHORTEST_STRIDE_MS)
        return;
    if (duration_ms <= break_ms()
        && matching_cut(&stretch, thigh, to_ms + MIN(duration_ms, LONGEST_CUT_MS), to_ms)) {
        if (!votes_to_swap(&stretch))
            cost = matching_distance(&stretch);
        if (cost >= PEDALLING_COST && is_seated(&stretch))
            cost = STRIDE_COST;
        if (walk.skew < 0 || walk.lead < 0)
            confidence--;
        else if (cost < LEVEL_COST && confidence < FULL_CONFIDENCE)
            confidence++;
    }
    if (cost < STRIDE_COST) {
        accept(&stretch, cost < LEVEL_COST && stretch.late_stance < LEVEL_LATE_STANCE);
    } else {
        walk.is_unsent = true;
        walk.matches &= 2;
    }
    age_ms[STRIKE] = age_ms[SWING];
}

static void point_axes(void)
{
    if (walk.skew < 0) {
        end_bout();
        segments_reverse(!thigh);
        walk.skew = -walk.skew;
        walk.lead = -walk.lead;
        walk.last_rate = -walk.last_rate;
        walk.was_forward = !walk.was_forward;
        int16_t strike_ms = age_ms[STRIKE];
        age_ms[STRIKE] = age_ms[BACKWARD];
        age_ms[BACKWARD] = strike_ms;
    }
    if (walk.lead < 0) {
        segments_reverse(thigh);
        walk.lead = -walk.lead;
        walk.thigh_ahead = -walk.thigh_ahead;
    }
}

static void judge_swing(void)
{
    if (!confidence)
        point_axes();
    if (walk.was_forward)
        judge_stride();
    else
        age_ms[BACKWARD] = age_ms[SWING];
}

static int16_t fade(int16_t *sum, int16_t change, int16_t frames)
{
    return add(sum, change - *sum / frames);
}

static int16_t power_of(int16_t speed)
{
    return (int16_t)((int32_t)(speed >> 5) * (speed >> 5) >> 7);
}

static NOT_INLINED void follow_swing(int16_t thigh_rate, int16_t rate)
{
    int16_t thigh_speed = size_of(thigh_rate), speed = size_of(rate), power = power_of(speed);
    fade(&walk.shank_power, power, 64);
    fade(&walk.thigh_power, power_of(thigh_speed), 64);
    fade(&walk.skew, rate > 0 ? power : -power, 256);
    int16_t ahead = fade(&walk.thigh_ahead, thigh_rate / 16, 32);
    fade(&walk.lead, (int16_t)((int32_t)ahead * rate / 32768), 256);

    if (speed > MOVING || thigh_speed > MOVING) {
        if (age_ms[MOVED] >= PAUSE_MS)
            age_ms[ONSET] = 0;
        age_ms[MOVED] = 0;
    }
    int16_t before = walk.last_rate;
    walk.last_rate = rate;
    if ((rate > 0) != (before > 0)) {
        if (walk.swung >= LEAST_SWING) {
            int16_t turned_ms = (int16_t)((int32_t)FRAME_MS * speed / (speed + size_of(before)));
            age_ms[SWING] = turned_ms - TEMPLATE_DELAY_MS;
            walk.was_forward = before > 0;
            walk.wait = WAIT_FRAMES + 1;
        }
        walk.swung = 0;
    }
    if (speed > MOVING)
        add(&walk.swung, speed >> 4);
}

void strides_advance(void)
{
    for (uint8_t index = 0; index < AGES; index++)
        add(&age_ms[index], FRAME_MS);
    follow_swing(segments_swing(thigh), segments_swing(!thigh));
    if (walk.wait && !--walk.wait)
        judge_swing();
    if (walk.matches && age_ms[MATCH] > break_ms() + DECIDED_MS)
        end_bout();
}

/* Judge a heel strike that has already happened, and close the bout. */
void strides_conclude(void)
{
    if (walk.wait && age_ms[SWING] >= 0)
        judge_swing();
    end_bout();
}

bool strides_are_swapped(void)
{
    return thigh;
}
