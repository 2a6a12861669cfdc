/* Decides which impacts are footfalls: those in a chain with a walker's rhythm. */
#include "floor.h"

#define SHORTEST_STEP 70
#define FAINT 19
#define FEWEST 4
#define MOST_EVIDENCE 20
#define PROOF 54
#define STRAY 12
#define SHARP 40
#define SAME_LEVEL 3
#define ECHO_TIME 60
#define LONG_AGO (2 * LONGEST_PAUSE) /* no rule tells longer times apart */

struct verdict verdict;

static int8_t evidence[MOST_WAITING]; /* of the chain's latest impacts, newest first */
static int16_t earlier_interval;
static int16_t usual_interval;
static int8_t total_evidence;
static int16_t last_level;
static bool was_on_beat;
static int16_t since_walk; /* from the last footfall to the last impact */
static int16_t walk_interval;

/* `tolerance` is in 32nds. */
static bool is_near(int16_t interval, int16_t expected, uint8_t tolerance)
{
    return magnitude(interval - expected) <= tolerance * expected >> 5;
}

static bool is_alike(int16_t one, int16_t other, uint8_t tolerance)
{
    return is_near(MAX(one, other), MIN(one, other), tolerance);
}

static bool is_on_beat(int16_t interval)
{
    return (verdict.place > 1 && is_near(interval, earlier_interval, 7))
        || (verdict.place > 0 && is_near(interval, usual_interval, 7));
}

static bool could_follow(int16_t interval)
{
    if (verdict.place == 0)
        return true;
    if (!is_alike(interval, verdict.interval, 24))
        return false;
    return verdict.place == 1
        || (verdict.is_proved && was_on_beat && is_alike(interval, earlier_interval, 14));
}

static void weigh(int16_t credible)
{
    int8_t newest = (int8_t)MAX(-MOST_EVIDENCE, MIN(credible - FAINT, MOST_EVIDENCE));
    int8_t total = newest;
    for (uint8_t index = MOST_WAITING - 1; index; index--) {
        evidence[index] = index <= verdict.place ? evidence[index - 1] : 0;
        total += evidence[index];
    }
    evidence[0] = newest;
    total_evidence = total;
    if (verdict.place >= FEWEST - 1 && total >= PROOF)
        verdict.is_proved = true;
    /* After a break, a walk goes on as soon as its own beat is back. */
    if (verdict.place == 1 && since_walk <= LONGEST_PAUSE
        && is_near(verdict.interval, walk_interval, 7))
        verdict.is_proved = true;
}

void rhythm_start(void)
{
    verdict = (struct verdict){.time = -LONG_AGO};
    last_level = since_walk = walk_interval = 0;
}

static int16_t interval_to(int32_t time)
{
    return (int16_t)MIN(time - verdict.time, LONG_AGO);
}

bool rhythm_is_cut_off(int32_t time)
{
    return verdict.place >= FEWEST - 2 && was_on_beat && interval_to(time) < 2 * verdict.interval
        && FEWEST * total_evidence >= (FEWEST - 1) * PROOF;
}

bool rhythm_takes(int32_t time, int16_t level, int16_t contrast, int16_t credible)
{
    int16_t interval = interval_to(time);
    bool on_beat = is_on_beat(interval);
    if (contrast < (on_beat ? FAINT : CLEAR))
        return false;
    if (!on_beat && 4 * (last_level - level) > 5 * (interval - ECHO_TIME))
        return false;

    if (credible < SHARP && magnitude(level - last_level) <= SAME_LEVEL)
        credible = MIN(credible, FAINT);
    bool is_stray = verdict.place == 0 && evidence[0] < STRAY && level - last_level > 32;
    if (is_stray || interval < SHORTEST_STEP || interval > LONGEST_STEP)
        verdict.place = 0;
    else if (on_beat || could_follow(interval))
        verdict.place += verdict.place < MOST_WAITING;
    else
        verdict.place = !verdict.is_proved;
    if (verdict.place == 0)
        verdict.is_proved = false;
    earlier_interval = verdict.interval;
    verdict.interval = interval;
    uint8_t weight = MAX(1, MIN(verdict.place, 4));
    usual_interval = (usual_interval * (weight - 1) + interval) / weight;
    verdict.time = time;
    last_level = level;
    was_on_beat = on_beat;
    weigh(credible);
    since_walk = MIN(since_walk + interval, LONG_AGO);
    if (verdict.is_proved) {
        since_walk = 0;
        walk_interval = usual_interval;
    }
    return true;
}
