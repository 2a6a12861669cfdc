#include <string.h>

#include "floor.h"

#define LINE_SIZE 128
#define BIAS 0x80000L /* makes a 20-bit sample positive */
#define TAP_REACH 8

/* Half of a Kaiser window that passes 10 Hz and stops 73 Hz, in 4,096ths. */
static ROM int16_t taps[TAP_REACH + 1] = {1362, 1083, 483, 4, -142, -76, -1, 13, 3};

static int16_t line[LINE_SIZE];
static uint8_t newest;
static int32_t rest; /* what is slower than 1.3 Hz, biased and times 32; 0 before any sample */

static int16_t limited(int32_t value)
{
    if ((int16_t)value == value && value != INT16_MIN)
        return (int16_t)value;
    return value < 0 ? -INT16_MAX : INT16_MAX;
}

void line_start(void)
{
    memset(line, 0, sizeof line);
    rest = 0;
}

void line_add(int32_t z)
{
    int32_t value = z + BIAS;
    int32_t slow = rest ? rest : 32 * value + 16;
    value -= slow >> 5;
    rest = slow + value;
    line[++newest % LINE_SIZE] = limited(value - ((value + 32) >> 6));
}

int32_t line_at_rest(void)
{
    return (rest >> 5) - BIAS;
}

int16_t line_at(uint8_t age)
{
    return line[(uint8_t)(newest - age) % LINE_SIZE];
}

int16_t line_filtered(uint8_t age)
{
    int32_t total = 2048;
    for (int8_t offset = -TAP_REACH; offset <= TAP_REACH; offset++)
        total += (int32_t)line_at((uint8_t)(age + offset)) * taps[magnitude(offset)];
    return limited(total >> 12);
}
