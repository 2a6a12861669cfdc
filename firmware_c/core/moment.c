#include "moment.h"

void moment_add_ms(struct moment *moment, int16_t ms)
{
    int8_t whole_s = 0;
    for (ms += moment->ms; ms < 0; ms += 1000)
        whole_s--;
    for (; ms >= 1000; ms -= 1000)
        whole_s++;
    moment->ms = ms;
    moment->s += (uint32_t)whole_s;
}

void moment_subtract(struct moment *moment, const struct moment *other)
{
    moment->s -= other->s;
    moment_add_ms(moment, -other->ms);
}

void moment_to_wide(const struct moment *moment, uint8_t wide[WIDE_BYTES])
{
    const uint8_t *seconds = (const uint8_t *)&moment->s;
    uint16_t carry = (uint16_t)moment->ms;
    for (uint8_t index = 0; index < WIDE_BYTES; index++) {
        uint32_t sum = 1000 * (uint32_t)(index < sizeof moment->s ? *seconds++ : 0) + carry;
        *wide++ = (uint8_t)sum;
        carry = (uint16_t)(sum >> 8);
    }
}

bool moment_from_wide(struct moment *moment, const uint8_t wide[WIDE_BYTES])
{
    uint8_t *seconds = (uint8_t *)&moment->s;
    uint16_t rest = 0;
    for (uint8_t index = WIDE_BYTES; index--;) {
        uint32_t part = (uint32_t)rest << 8 | wide[index];
        uint8_t digit = (uint8_t)(part / 1000);
        rest = (uint16_t)(part % 1000);
        if (index < sizeof moment->s)
            seconds[index] = digit;
        else if (digit)
            return false;
    }
    moment->ms = (int16_t)rest;
    return true;
}
