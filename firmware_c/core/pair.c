/* The twin of pisada_device/pair. The thigh's samples pass as they are, and the shank's are
 * interpolated at their instants. Where those lie among the shank's is measured about once a
 * second, by watching both FIFOs until each has grown. */
#include "pair.h"

#include <string.h>

#include "arithmetic.h"
#include "board.h"
#include "driver.h"
#include "ds3231.h"
#include "recorder.h"
#include "text.h"

#if WIDE_FRAMES

#define THIGH_ADDRESS 0x68
#define SHANK_ADDRESS 0x69

#define ONE 65536L /* a period of the shank's */
#define HELD 2     /* shank samples kept from one read to the next */
#define PERIOD_MS 10
#define FEWEST_FRAMES 8 /* between two comparisons; they begin this close and spread out */
#define MOST_FRAMES 128
#define MEMORY_FRAMES 1024 /* of the ratio of the rates */
#define SHARP_US 2500U     /* a FIFO that grew between two looks further apart tells nothing */
#define PATIENCE_US 30000U

static struct {
    struct sensor shank;
    struct sample held[HELD];
    int32_t position; /* of the thigh's next sample among the shank's: the held, then the FIFO's */
    int32_t step;     /* what each of the thigh's adds to that */
    int16_t memory;
    int16_t since; /* frames since the last comparison */
} pair;

/* Finds when a sensor makes a sample: number `made` in its FIFO came at `made_us`. */
struct watch {
    int16_t level;
    int16_t made;
    uint16_t looked_us;
    uint16_t made_us;
};

static enum sensor_search look_for(struct sensor *sensor, uint8_t address)
{
    sensor->address = address;
    if (sensor_identify(sensor))
        return sensor->chip ? SEARCH_FOUND : SEARCH_STRANGER;
    return address == DS3231_ADDRESS && ds3231_is_fitted() ? SEARCH_CLOCK : SEARCH_ABSENT;
}

enum sensor_search pair_find(struct sensor *thigh)
{
    if (!board_free_i2c())
        return SEARCH_STUCK_BUS;
    enum sensor_search of_thigh = look_for(thigh, THIGH_ADDRESS);
    enum sensor_search of_shank = look_for(&pair.shank, SHANK_ADDRESS);
    if (of_thigh != SEARCH_FOUND)
        return of_thigh == SEARCH_ABSENT && of_shank == SEARCH_ABSENT ? SEARCH_NOTHING : of_thigh;
    if (of_shank == SEARCH_FOUND) {
        if (!sensor_set_up(*thigh))
            return SEARCH_FAILED_SETUP;
        if (sensor_set_up(pair.shank))
            return SEARCH_FOUND;
        of_shank = SEARCH_FAILED_SETUP;
    }
    *thigh = pair.shank;
    return of_shank;
}

/* True once it is found. It goes on looking, so that both watches see equally sharply. */
static bool look(struct watch *watch, struct sensor sensor)
{
    int16_t level = sensor_waiting(sensor);
    uint16_t now_us = board_ticks_us();
    if (watch->level >= 0 && level > watch->level
        && (uint16_t)(now_us - watch->looked_us) <= SHARP_US) {
        watch->made = level - 1;
        watch->made_us = now_us;
    }
    watch->level = level;
    watch->looked_us = now_us;
    return watch->made >= 0;
}

static int32_t thigh_period_us(void)
{
    return recorder.rate.mhz ? (int32_t)(1000000000UL / recorder.rate.mhz) : 1000L * PERIOD_MS;
}

/* Make the position pass through a measured point; with `learns`, the step too. */
static bool compare(struct sensor thigh, bool learns)
{
    struct watch upper = {-1, -1, 0, 0}, lower = upper;
    uint16_t began_us = board_ticks_us();
    for (;;) {
        bool has_upper = look(&upper, thigh);
        if (look(&lower, pair.shank) && has_upper)
            break;
        if ((uint16_t)(board_ticks_us() - began_us) > PATIENCE_US)
            return false;
    }
    int16_t ahead = upper.made;
    int16_t apart = (int16_t)(upper.made_us - lower.made_us) >> 3; /* keeps the product small */
    int32_t position =
        (HELD + lower.made) * ONE + floor_divide(apart * pair.step, thigh_period_us() >> 3);
    if (learns) {
        /* Until the memory is full, this makes the step the mean since the restart. */
        pair.memory += pair.since + ahead;
        pair.memory = MIN(pair.memory, MEMORY_FRAMES);
        pair.step += floor_divide(position - pair.position - ahead * pair.step, pair.memory);
    }
    pair.position = position - ahead * pair.step;
    pair.since = -ahead;
    return pair.position >= 0;
}

bool pair_restart(struct sensor thigh)
{
    if (!sensor_restart(pair.shank))
        return false;
    pause_ms(3 * PERIOD_MS / 2); /* so that it has a sample from before the thigh's first */
    pair.step = ONE;
    pair.memory = 0;
    return sensor_restart(thigh) && compare(thigh, false);
}

static bool is_within(int32_t value, int32_t margin)
{
    return value >= -margin && value <= margin;
}

static bool stays_in_step(struct sensor thigh, int16_t ready)
{
    if (pair.since + ready < MIN(MAX(pair.memory, FEWEST_FRAMES), MOST_FRAMES))
        return true;
    int32_t before = pair.position;
    /* At first the rates are taken as equal, and each can be 4 % off. */
    int32_t margin = pair.memory ? ONE / 2 : ONE;
    return compare(thigh, true) && is_within(pair.position - before, margin)
        && is_within(pair.step - ONE, ONE / 4);
}

/* Also for none, since a read finds out whether the chip has been reset. */
static enum sensor_read fetch(struct sensor sensor, struct sample *samples, uint8_t wanted)
{
    uint8_t count = wanted;
    enum sensor_read outcome = sensor_read(sensor, samples, &count);
    return outcome < READ_LOST && count != wanted ? READ_LOST : outcome;
}

/* `shank` begins with the held samples. */
static void merge(const struct sample *thigh, const struct sample *shank, struct frame *frame)
{
    const struct sample *before = &shank[(uint8_t)(pair.position >> 16)];
    uint8_t share = (uint8_t)(pair.position >> 8);
    for (uint8_t axis = 0; axis < SAMPLE_AXES; axis++) {
        int32_t rise = (int32_t)before[1].axes[axis] - before->axes[axis];
        frame->axes[axis] = thigh->axes[axis];
        frame->axes[SAMPLE_AXES + axis] =
            (int16_t)(before->axes[axis] + ((rise * share + 128) >> 8));
    }
    pair.position += pair.step;
    pair.since++;
}

/* Not inlined, so that its buffers are off the stack while the pipeline runs. */
NOT_INLINED enum sensor_read pair_read(struct sensor thigh, struct frame frames[BURST_FRAMES],
                                       uint8_t *count)
{
    int16_t ready = sensor_waiting(thigh), reach = sensor_waiting(pair.shank);
    if (ready == FIFO_BUS_ERROR || reach == FIFO_BUS_ERROR)
        return READ_BUS_ERROR;
    if (ready < 0 || reach < 0 || !stays_in_step(thigh, ready))
        return READ_LOST;

    /* A sample of the thigh's stays in its FIFO until the shank has one from after it. */
    uint8_t whole = 0, needed = 0;
    reach = MIN(reach, BURST_FRAMES);
    for (int32_t at = pair.position; whole < MIN(ready, BURST_FRAMES); at += pair.step, whole++) {
        int16_t last = (int16_t)(at >> 16);
        needed = (uint8_t)MIN(last, reach);
        if (last > reach)
            break;
    }
    struct sample upper[BURST_FRAMES], lower[HELD + BURST_FRAMES];
    memcpy(lower, pair.held, sizeof pair.held);
    enum sensor_read outcome = fetch(thigh, upper, whole);
    if (outcome < READ_LOST)
        outcome = fetch(pair.shank, lower + HELD, needed);
    if (outcome >= READ_LOST)
        return outcome;

    for (uint8_t index = 0; index < whole; index++) {
        merge(&upper[index], lower, &frames[index]);
        frames[index].axes[HEEL] = board_heel((uint16_t)(PERIOD_MS * ready-- + MPU_LAG_MS));
    }
    pair.position -= needed * ONE;
    memcpy(pair.held, lower + needed, sizeof pair.held);
    *count = whole;
    return ready > 1 ? READ_SOME : READ_ALL;
}

void pair_print_problem(put_byte *put, enum sensor_search search, struct sensor seen)
{
    if (search == SEARCH_FOUND) {
        text_put(put, TEXT("null"));
    } else if (search == SEARCH_NOTHING || search == SEARCH_STUCK_BUS) {
        text_print(put, TEXT("{\"code\":\"missing\",\"detail\":\"%s on I2C (SCL A5, SDA A4).\"}"),
                   search == SEARCH_NOTHING ? TEXT("Nothing answers") : TEXT("A line is low"));
    } else {
        ROM char *part = seen.address == THIGH_ADDRESS ? TEXT("thigh") : TEXT("shank");
        ROM char *what = search == SEARCH_ABSENT ? TEXT("Nothing")
            : search == SEARCH_CLOCK             ? TEXT("A DS3231")
            : search == SEARCH_STRANGER          ? TEXT("An unknown chip")
                                                 : TEXT("A chip that cannot be set up");
        text_print(put,
                   TEXT("{\"code\":\"no_%s\",\"detail\":\"%s answers at address 0x%2x, where the "
                        "%s's IMU should.\"}"),
                   part, what, (uint32_t)seen.address, part);
    }
}

#endif
