/* Holds footfalls until their chain is proved, groups them into walks, and takes the vote.
 * Unlike _walks.py it leaves out the difference between the feet, which the EEPROM cannot hold. */
#include <string.h>

#include "cadence.h"
#include "floor.h"
#include "records.h"
#include "totals.h"

#define SAMPLE_MS 4
#define MOST_FOOTFALLS 10000
#define CLASS_ROOM MAX(PIPELINE_CLASSES, 1)

/* A FOOTFALL's first value. */
#define NEW_SEQUENCE 1
#define CUT_SHORT 2
#define CLASS_SHIFT 2

static struct footfall {
    int32_t time;
    uint8_t flags;
    uint8_t probabilities[CLASS_ROOM];
} held[MOST_WAITING];

static uint8_t waiting;
static bool is_in_sequence;
static int32_t last_time;

static struct {
    struct {
        int16_t footfalls; /* 0 between walks */
        int16_t noise_level;
        int16_t threshold_level;
        int16_t winner;
        int16_t votes;
        int16_t runner_up_votes;
    } record;
    int16_t votes[CLASS_ROOM];
    int32_t probabilities[CLASS_ROOM]; /* summed, to break ties */
} walk;

uint8_t walks_leading_class(void)
{
    uint8_t best = 0;
    for (uint8_t index = 1; index < CLASS_ROOM; index++) {
        int16_t lead = walk.votes[index] - walk.votes[best];
        if (lead > 0 || (lead == 0 && walk.probabilities[index] > walk.probabilities[best]))
            best = index;
    }
    return best;
}

static void count_votes(void)
{
    uint8_t winner = walks_leading_class();
    totals_add_class(winner);
    walk.record.winner = winner + 1;
    walk.record.votes = walk.votes[winner];
    walk.votes[winner] = 0;
    walk.record.runner_up_votes = walk.votes[walks_leading_class()];
}

/* A walk is counted as it ends, so that it is in the same period as its class. */
static void end_walk(void)
{
    if (!walks_is_walking())
        return;
    totals_add_group();
    if (PIPELINE_CLASSES)
        count_votes();
    trace(RECORD_WALK, SAMPLE_MS * last_time, &walk.record, sizeof walk.record / 2);
    memset(&walk, 0, sizeof walk);
}

static bool is_beyond_pause(int32_t time)
{
    return time - last_time > LONGEST_PAUSE;
}

static uint8_t vote(const uint8_t *probabilities)
{
    uint8_t likeliest = 0;
    for (uint8_t index = 0; index < CLASS_ROOM; index++) {
        walk.probabilities[index] += probabilities[index];
        if (probabilities[index] > probabilities[likeliest])
            likeliest = index;
    }
    walk.votes[likeliest]++;
    return likeliest;
}

void walks_hold(const struct verdict *impact, bool is_cut_short)
{
    for (; waiting > MIN(impact->place, MOST_WAITING - 1); waiting--)
        memmove(held, held + 1, sizeof held - sizeof *held);
    if (impact->place == 0)
        is_in_sequence = false;
    struct footfall *footfall = &held[waiting++];
    footfall->time = impact->time;
    footfall->flags = is_cut_short ? CUT_SHORT : 0;
    if (PIPELINE_CLASSES)
        classify(footfall->probabilities);
}

static void count(const struct footfall *footfall, bool is_first)
{
    int16_t value = 0;
    int32_t time_ms = SAMPLE_MS * footfall->time;
    trace(is_first ? RECORD_FIRST_STEP : RECORD_STEP, time_ms, &value, 1);
    value = footfall->flags;
    if (is_in_sequence && !is_first)
        cadence_add(SAMPLE_MS * (int16_t)(footfall->time - last_time));
    else
        value |= NEW_SEQUENCE;
    if (PIPELINE_CLASSES)
        value |= (vote(footfall->probabilities) + 1) << CLASS_SHIFT;
    trace(RECORD_FOOTFALL, time_ms, &value, 1);
    is_in_sequence = true;
    last_time = footfall->time;
    walk.record.footfalls++;
    totals_add();
}

void walks_release(int16_t noise_level, int16_t threshold_level)
{
    for (const struct footfall *footfall = held; waiting; waiting--, footfall++) {
        if (is_beyond_pause(footfall->time) || walk.record.footfalls == MOST_FOOTFALLS)
            end_walk();
        bool is_first = !walks_is_walking();
        if (is_first) {
            cadence_forget();
            walk.record.noise_level = noise_level;
            walk.record.threshold_level = threshold_level;
        }
        count(footfall, is_first);
    }
}

void walks_advance(int32_t time)
{
    if (waiting && time - held[waiting - 1].time > LONGEST_STEP)
        waiting = 0;
    if (is_beyond_pause(waiting ? held[0].time : time))
        end_walk();
}

void walks_finish(void)
{
    waiting = 0;
    end_walk();
}

bool walks_is_walking(void)
{
    return walk.record.footfalls != 0;
}
