#include "knee.h"

#define RIGHT_ANGLE (90 * 16)

int16_t limited(int32_t value)
{
    return value > LIMIT ? LIMIT : (int16_t)MAX(value, -LIMIT);
}

int16_t add(int16_t *total, int32_t change)
{
    return *total = limited(*total + change);
}

int16_t size_of(int16_t value)
{
    return value < 0 ? -value : value;
}

int32_t dot(const int16_t *a, const int16_t *b)
{
    int32_t total = 0;
    for (uint8_t axis = 0; axis < 3; axis++)
        total += (int32_t)*a++ * *b++;
    return total;
}

void cross(const int16_t *a, const int16_t *b, int16_t *out)
{
    uint8_t first = 1, second = 2;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int32_t product = (int32_t)a[first] * b[second] - (int32_t)a[second] * b[first];
        *out++ = (int16_t)((2 * product + 0x8000) >> 16);
        first = second;
        second = axis;
    }
}

int16_t arctangent(int32_t y, int32_t x)
{
    int32_t rise = y < 0 ? -y : y, run = x < 0 ? -x : x;
    int16_t slope = rise || run ? (int16_t)(MIN(rise, run) * 1024 / MAX(rise, run)) : 0;
    int16_t gain = 720 + (int16_t)(250L * (1024 - slope) >> 10);
    int16_t angle = (int16_t)(((int32_t)slope * gain + 512) >> 10);
    if (rise > run)
        angle = RIGHT_ANGLE - angle;
    if (x < 0)
        angle = 2 * RIGHT_ANGLE - angle;
    return y > 0 ? angle : -angle;
}
