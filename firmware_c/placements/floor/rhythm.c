/* Decides which impacts are footfalls: those in a chain with a walker's rhythm. */
#include "floor.h"

#define SHORTEST_STEP 70
#define FAINT 18
#define FEWEST 4
#define MOST_EVIDENCE 20
#define PROOF 54
#define ECHO_TIME 60
#define LONG_AGO (2 * LONGEST_PAUSE) /* no rule tells longer times apart */

struct verdict verdict;

static uint8_t evidence[MOST_WAITING]; /* of the chain's latest impacts, newest first */
static int16_t earlier_interval;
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
    if (verdict.place < 2)
        return verdict.place == 1 && is_near(interval, verdict.interval, 7);
    return is_near(interval, earlier_interval, 7) || is_near(interval, verdict.interval, 4);
}

static bool could_follow(int16_t interval)
{
    if (verdict.place == 0)
        return true;
    if (!is_alike(interval, verdict.interval, 19))
        return false;
    return verdict.place == 1
        || (verdict.is_proved && was_on_beat && is_alike(interval, earlier_interval, 14));
}

static void weigh(int16_t credible)
{
    uint8_t newest = (uint8_t)MAX(0, MIN(credible - FAINT, MOST_EVIDENCE));
    uint8_t total = newest;
    for (uint8_t index = MOST_WAITING - 1; index; index--) {
        evidence[index] = index <= verdict.place ? evidence[index - 1] : 0;
        total += evidence[index];
    }
    evidence[0] = newest;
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

bool rhythm_takes(int32_t time, int16_t level, int16_t contrast, int16_t credible)
{
    int16_t interval = (int16_t)MIN(time - verdict.time, LONG_AGO);
    bool on_beat = is_on_beat(interval);
    if (contrast < (on_beat ? FAINT : CLEAR))
        return false;
    if (!on_beat && 4 * (last_level - level) > 5 * (interval - ECHO_TIME))
        return false;

    if (interval < SHORTEST_STEP || interval > LONGEST_STEP)
        verdict.place = 0;
    else if (on_beat || could_follow(interval))
        verdict.place += verdict.place < MOST_WAITING;
    else
        verdict.place = !verdict.is_proved;
    if (verdict.place == 0)
        verdict.is_proved = false;
    earlier_interval = verdict.interval;
    verdict.interval = interval;
    verdict.time = time;
    last_level = level;
    was_on_beat = on_beat;
    weigh(credible);
    since_walk = MIN(since_walk + interval, LONG_AGO);
    if (verdict.is_proved) {
        since_walk = 0;
        walk_interval = verdict.place > 1 ? earlier_interval : interval;
    }
    return true;
}
