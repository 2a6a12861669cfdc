/* _evidence.py and _gate.py: candidates wait until their summed evidence proves a walk. */
#include <string.h>

#include "arithmetic.h"
#include "steps.h"

/* The waist's profile. */
#define EVEN_SIZE 36
#define JOLT_WORTH 5
#define TILT_COST 4
#define PROOF 280

#define MOST_POINTS 90
#define LEAST_POINTS (-150)
#define LEAST_PURITY 5
#define MOST_STILLNESS 44
#define NOT_GAIT (-70)
#define FREE_TILT 12
#define OFF_BEAT 30

#define MOST_WAITING 16
#define LONGEST_WAIT_CS 650
#define SHORTEST_STEP_CS 20
#define BENEFIT 60
#define DISPROOF (-300)
#define CLOSING_STEPS 2

static struct waiting {
    int32_t time_cs;
    int16_t size;
    int16_t points;
} queue[MOST_WAITING];

static uint8_t waiting;
static bool is_walking;
static int16_t sum; /* since the last step: never above 0 in a walk, nor below it outside one */
static int32_t offered_cs;
static int16_t step_size; /* these two of the last clear step */
static int16_t step_period_cs;

static int16_t evidence(const struct candidate *candidate, int32_t interval_cs)
{
    int32_t size = MIN(candidate->size, 2 * (int32_t)candidate->rhythm);
    int32_t points = floor_divide(150 * (size - EVEN_SIZE), size + EVEN_SIZE);
    points += (3 * (candidate->repeat - 50) + candidate->purity - 40) >> 1;
    points += JOLT_WORTH * (MIN(candidate->stillness, 30) - 15);
    points -= TILT_COST * MAX(0, candidate->tilt - FREE_TILT);
    if (10 * interval_cs <= 7 * candidate->period_cs
        || 10 * interval_cs >= 14 * candidate->period_cs)
        points -= OFF_BEAT;
    if (candidate->purity < LEAST_PURITY || candidate->stillness > MOST_STILLNESS)
        points = MIN(points, NOT_GAIT);
    return (int16_t)MAX(LEAST_POINTS, MIN(points, MOST_POINTS));
}

static void drop(uint8_t count)
{
    waiting -= count;
    memmove(queue, queue + count, waiting * sizeof *queue);
}

static bool is_overdue(int32_t time_cs)
{
    return waiting && time_cs - queue[0].time_cs > LONGEST_WAIT_CS;
}

/* Where the walk just proven began, among the waiting candidates. */
static uint8_t first_step(void)
{
    uint8_t first = 0;
    int16_t total = 0;
    for (uint8_t index = 0; index < waiting; index++) {
        total += queue[index].points + BENEFIT;
        if (total < 0) {
            first = index;
            total = 0;
        }
    }
    /* The shift of weight before a first step is far smaller than the step. */
    for (; first + 2 < waiting; first++) {
        int32_t size = queue[first].size;
        if (4 * size >= queue[first + 1].size && 10 * size >= queue[first + 2].size)
            break;
    }
    return first;
}

static void pass_all(const struct candidate *latest)
{
    for (uint8_t index = 0; index < waiting; index++)
        bouts_add_step(queue[index].time_cs);
    waiting = 0;
    sum = 0;
    step_size = latest->size;
    step_period_cs = latest->period_cs;
    is_walking = true;
}

/* The steps that bring the feet together are faint, but they keep the beat. */
static void end_walk(void)
{
    for (uint8_t left = CLOSING_STEPS; left && waiting; left--) {
        bool is_late = 10 * (queue[0].time_cs - bouts_last_step_cs()) >= 17 * step_period_cs;
        if (is_late || 10 * (int32_t)queue[0].size < step_size)
            break;
        bouts_add_step(queue[0].time_cs);
        drop(1);
    }
    sum = 0;
    is_walking = false;
}

void gate_start(void)
{
    waiting = 0;
    sum = 0;
    offered_cs = -BREAK_CS;
}

void gate_offer(const struct candidate *candidate)
{
    int32_t time_cs = candidate->time_cs;
    int32_t interval_cs = time_cs - offered_cs;
    if (interval_cs < MAX(SHORTEST_STEP_CS, candidate->period_cs / 2))
        return;
    gate_advance(time_cs);
    offered_cs = time_cs;
    if (!is_walking && 5 * interval_cs > 11 * candidate->period_cs) {
        waiting = 0; /* more than one step is missing: the chain is broken */
        sum = 0;
    }
    while (waiting == MOST_WAITING || is_overdue(time_cs))
        drop(1);
    int16_t points = evidence(candidate, interval_cs);
    queue[waiting++] = (struct waiting){time_cs, candidate->size, points};

    if (is_walking) {
        sum += points + BENEFIT;
        if (sum >= 0)
            pass_all(candidate);
        else if (sum < DISPROOF || waiting == MOST_WAITING)
            end_walk();
    } else {
        sum = MAX(0, sum + points);
        if (sum >= PROOF) {
            drop(first_step());
            pass_all(candidate);
        }
    }
}

void gate_advance(int32_t time_cs)
{
    if (is_walking && (time_cs - offered_cs > BREAK_CS || is_overdue(time_cs)))
        end_walk();
}

void gate_finish(void)
{
    if (is_walking)
        end_walk();
}

bool gate_is_walking(void)
{
    return is_walking;
}
