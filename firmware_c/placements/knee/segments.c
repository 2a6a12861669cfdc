/* Follows the thigh and the shank, whichever way each IMU lies. */
#include <string.h>

#include "arithmetic.h"
#include "knee.h"

#define READINGS 6 /* of one IMU in a frame */
#define PAST_FRAMES 128U
#define STILL_FRAMES 64
#define STILL_COUNTS 128
#define SETTLED_FRAMES 255
#define FILTER_SHIFT 5
#define SWINGING 480L
#define LONGEST_AXIS (6000L * 6000)
#define ROUGHLY_ALIGNED (8192L * 5000)
#define STRAIGHTEST (-15 * 16)
#define MOST_BENT (30 * 16)
#define FULL_TRUST 8

/* Gravity and poses are in 8192ths of a g, and rates in the frames' counts. */
static struct imu {
    int16_t rate[3];
    int16_t bias[3];  /* times 64 */
    int16_t rough[3]; /* gravity after the first of two filters */
    int16_t gravity[3];
    int16_t axis[3]; /* of any length */
    int16_t stand[3];
    int16_t latest_pose[3];
    int16_t swing;            /* the rate about the axis */
    uint16_t angle;           /* its integral, in 256ths of a degree; wraps */
    int16_t anchor[READINGS]; /* the readings with which the stillness began */
    int16_t sums[READINGS];   /* of the readings' distances from those */
} imus[2] UNINITIALISED;
static uint8_t trust UNINITIALISED; /* in the stand */

static uint8_t past[2][PAST_FRAMES]; /* each one's angle in degrees, modulo 256 */
static uint8_t place;                /* of the present in that */
static uint8_t still_frames;
static uint8_t age_frames; /* of the run, until gravity has settled */

/* Keep a vector fixed in the room while the IMU turns, in radians times 2**15. */
static void rotate(int16_t *vector, const int16_t *turn)
{
    int16_t product[3], midway[3];
    cross(vector, turn, product);
    for (uint8_t i = 0; i < 3; i++)
        midway[i] = limited(vector[i] + (product[i] >> 1));
    cross(midway, turn, product);
    for (uint8_t i = 0; i < 3; i++)
        add(&vector[i], product[i]);
}

static int16_t low_pass(int16_t *state, int32_t value)
{
    uint8_t shift = 0;
    while (shift < FILTER_SHIFT && age_frames >> (shift + 1))
        shift++;
    return add(state, (value - *state + ((1 << shift) >> 1)) >> shift);
}

static NOT_INLINED void follow_gravity(struct imu *imu, const int16_t *readings)
{
    int16_t turn[3];
    for (uint8_t i = 0; i < 3; i++) {
        int16_t before = imu->rate[i];
        imu->rate[i] = limited((int32_t)readings[3 + i] - ((imu->bias[i] + 32) >> 6));
        turn[i] = (int16_t)(((before + imu->rate[i]) * (2 * 11713L) + 0x8000) >> 16);
    }
    rotate(imu->rough, turn);
    rotate(imu->gravity, turn);
    for (uint8_t i = 0; i < 3; i++)
        low_pass(&imu->gravity[i], low_pass(&imu->rough[i], 4L * readings[i]));
    if (age_frames == SETTLED_FRAMES) {
        /* What is left of the bias makes the second filter trail the first. */
        cross(imu->gravity, imu->rough, turn);
        for (uint8_t i = 0; i < 3; i++)
            add(&imu->bias[i], (turn[i] + 16) >> 5);
    }
}

static int32_t about_axis(const struct imu *imu, const int16_t *vector)
{
    int16_t length = square_root(dot(imu->axis, imu->axis));
    return length ? dot(imu->axis, vector) / length : 0;
}

/* Add up the rotations, each turned to the axis's side. Turning on the spot is left out. */
static NOT_INLINED void learn_axis(struct imu *imu)
{
    int16_t rotation[3];
    int32_t weight = dot(imu->gravity, imu->gravity) >> 13;
    int32_t upright = weight > 2048 ? dot(imu->rate, imu->gravity) / weight : 0;
    for (uint8_t i = 0; i < 3; i++)
        rotation[i] = limited(imu->rate[i] - (upright * imu->gravity[i] >> 13));
    if (dot(rotation, rotation) < SWINGING * SWINGING)
        return;
    bool is_opposed = dot(rotation, imu->axis) < 0;
    bool is_full = dot(imu->axis, imu->axis) > LONGEST_AXIS;
    for (uint8_t i = 0; i < 3; i++) {
        int16_t forgotten = is_full ? imu->axis[i] >> 3 : 0;
        add(&imu->axis[i], (((is_opposed ? -rotation[i] : rotation[i]) + 64) >> 7) - forgotten);
    }
}

/* The means over a stillness are gravity and the bias. */
static NOT_INLINED void take_pose(struct imu *imu)
{
    bool is_first = !dot(imu->stand, imu->stand);
    for (uint8_t i = 0; i < 3; i++) {
        imu->gravity[i] = limited(4L * imu->anchor[i] + (imu->sums[i] >> 4));
        int32_t bias = 64L * imu->anchor[3 + i] + imu->sums[3 + i];
        imu->bias[i] = limited(is_first ? bias : (bias + imu->bias[i]) >> 1);
    }
    memcpy(imu->latest_pose, imu->gravity, sizeof imu->gravity);
    memcpy(imu->rough, imu->gravity, sizeof imu->gravity);
    if (is_first)
        memcpy(imu->stand, imu->gravity, sizeof imu->gravity);
}

static NOT_INLINED bool stays_still(struct imu *imu, const int16_t *readings)
{
    for (uint8_t i = 0; i < READINGS; i++) {
        if (!still_frames) {
            imu->anchor[i] = readings[i];
            imu->sums[i] = 0;
        }
        int16_t apart = limited((int32_t)readings[i] - imu->anchor[i]);
        if (size_of(apart) > STILL_COUNTS)
            return false;
        imu->sums[i] += apart;
    }
    return true;
}

static NOT_INLINED uint8_t follow_swing(struct imu *imu)
{
    int16_t before = imu->swing;
    imu->swing = limited(about_axis(imu, imu->rate));
    imu->angle += (uint16_t)(((before + imu->swing) * 41L + 128) >> 8);
    return (uint8_t)((imu->angle + 128U) >> 8);
}

void segments_take(const struct frame *frame)
{
    bool is_still = true;
    age_frames += age_frames < SETTLED_FRAMES;
    place = (place + 1) % PAST_FRAMES;
    for (uint8_t number = 0; number < 2; number++) {
        struct imu *imu = &imus[number];
        const int16_t *readings = &frame->axes[READINGS * number];
        follow_gravity(imu, readings);
        learn_axis(imu);
        past[number][place] = follow_swing(imu);
        is_still = is_still && stays_still(imu, readings);
    }
    still_frames = is_still ? still_frames + 1 : 0;
    if (still_frames == STILL_FRAMES) {
        take_pose(&imus[0]);
        take_pose(&imus[1]);
        still_frames = 0;
        age_frames = SETTLED_FRAMES;
    }
}

void segments_forget(void)
{
    memset(imus, 0, sizeof imus);
    trust = 0;
}

/* After a gap the leg may be anywhere, but the IMUs lie on it as they did. */
void segments_restart(void)
{
    age_frames = still_frames = 0;
}

int16_t segments_swing(uint8_t imu)
{
    return imus[imu].swing;
}

int8_t segments_swung_deg(uint8_t imu, uint8_t frames_ago)
{
    const uint8_t *angles = past[imu];
    return (int8_t)(angles[(uint8_t)(place - frames_ago) % PAST_FRAMES] - angles[place]);
}

void segments_reverse(uint8_t imu)
{
    struct imu *turned = &imus[imu];
    for (uint8_t i = 0; i < 3; i++)
        turned->axis[i] = -turned->axis[i];
    turned->swing = -turned->swing;
    turned->angle = (uint16_t)-turned->angle;
    for (uint8_t i = 0; i < PAST_FRAMES; i++)
        past[imu][i] = (uint8_t)-past[imu][i];
}

int16_t segments_tilt(uint8_t number)
{
    const struct imu *imu = &imus[number];
    int16_t product[3];
    cross(imu->gravity, imu->stand, product);
    int32_t along = about_axis(imu, imu->gravity) * about_axis(imu, imu->stand);
    return arctangent(about_axis(imu, product), (dot(imu->gravity, imu->stand) - along) >> 15);
}

int16_t segments_flexion(uint8_t thigh)
{
    return segments_tilt(thigh) - segments_tilt(!thigh);
}

static bool stand_fits(uint8_t thigh, int16_t least)
{
    for (const struct imu *imu = imus; imu < imus + 2; imu++) {
        if (dot(imu->gravity, imu->stand) < ROUGHLY_ALIGNED)
            return false;
    }
    least += segments_flexion(thigh);
    return least >= STRAIGHTEST && least <= MOST_BENT;
}

void segments_judge_stand(uint8_t thigh, int16_t least)
{
    if (stand_fits(thigh, least)) {
        trust += trust < FULL_TRUST;
    } else if (trust > 1) {
        trust--;
    } else {
        for (struct imu *imu = imus; imu < imus + 2; imu++)
            memcpy(imu->stand, imu->latest_pose, sizeof imu->stand);
        trust = stand_fits(thigh, least);
    }
}

bool segments_have_stood(void)
{
    return trust;
}
