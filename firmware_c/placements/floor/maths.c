#include "floor.h"

/* The whole cycle: folding a quarter would take a tenth of the time spent on a walk. */
ROM int16_t cosines[128] = {
    16384, 16364, 16305, 16207, 16069, 15893, 15679, 15426, 15137, 14811, 14449, 14053, 13623,
    13160, 12665, 12140, 11585, 11003, 10394, 9760, 9102, 8423, 7723, 7005, 6270, 5520, 4756, 3981,
    3196, 2404, 1606, 804, 0, -804, -1606, -2404, -3196, -3981, -4756, -5520, -6270, -7005, -7723,
    -8423, -9102, -9760, -10394, -11003, -11585, -12140, -12665, -13160, -13623, -14053, -14449,
    -14811, -15137, -15426, -15679, -15893, -16069, -16207, -16305, -16364, -16384, -16364, -16305,
    -16207, -16069, -15893, -15679, -15426, -15137, -14811, -14449, -14053, -13623, -13160, -12665,
    -12140, -11585, -11003, -10394, -9760, -9102, -8423, -7723, -7005, -6270, -5520, -4756, -3981,
    -3196, -2404, -1606, -804, 0, 804, 1606, 2404, 3196, 3981, 4756, 5520, 6270, 7005, 7723, 8423,
    9102, 9760, 10394, 11003, 11585, 12140, 12665, 13160, 13623, 14053, 14449, 14811, 15137, 15426,
    15679, 15893, 16069, 16207, 16305, 16364,
};

int16_t magnitude(int16_t value)
{
    return value < 0 ? -value : value;
}

int32_t divided(int32_t dividend, int32_t divisor)
{
    int32_t half = divisor >> 1;
    return (dividend + (dividend < 0 ? -half : half)) / divisor;
}

/* Rounded down; 0 for anything below 1. Each squaring gives one more bit. */
int16_t fine_log2(int32_t value)
{
    if (value < 1)
        return 0;
    int16_t log = 14;
    for (; value > INT16_MAX; log++)
        value >>= 1;
    uint16_t mantissa = (uint16_t)value;
    for (; mantissa < 1U << 14; log--)
        mantissa <<= 1;
    for (uint8_t bit = 0; bit < 8; bit++) {
        mantissa = (uint16_t)((uint32_t)(uint16_t)(2 * mantissa) * (uint16_t)(2 * mantissa) >> 16);
        log *= 2;
        if (mantissa > INT16_MAX) {
            mantissa >>= 1;
            log++;
        }
    }
    return log;
}

int16_t to_level(int16_t log)
{
    return log > 0 ? (log + 8) >> 4 : 0;
}
