#include "arithmetic.h"

int32_t floor_divide(int32_t dividend, int32_t divisor)
{
    return dividend < 0 ? ~(~dividend / divisor) : dividend / divisor;
}

int16_t square_root(int32_t square)
{
    int16_t root = 0;
    for (int16_t bit = 1 << 14; bit; bit >>= 1) {
        int16_t trial = root | bit;
        if ((int32_t)trial * trial <= square)
            root = trial;
    }
    return root;
}

uint32_t in_proportion(uint32_t a, uint32_t b, uint32_t divisor)
{
    uint32_t rest = 0;
    for (uint8_t bit = 0; bit < 32; bit++) {
        rest = 2 * rest + (b >> 31 ? a : 0);
        b <<= 1; /* the quotient comes in as its bits go out */
        for (; rest >= divisor; rest -= divisor)
            b++;
    }
    return b;
}

uint32_t crc32_byte(uint32_t crc, uint8_t byte)
{
    crc = ~crc ^ byte;
    for (uint8_t bit = 0; bit < 8; bit++) {
        uint8_t lowest = (uint8_t)crc;
        crc >>= 1;
        if (lowest & 1)
            crc ^= 0xEDB88320UL;
    }
    return ~crc;
}

uint32_t crc32_bytes(uint32_t crc, const void *bytes, uint8_t count)
{
    const uint8_t *next = bytes;
    while (count--)
        crc = crc32_byte(crc, *next++);
    return crc;
}
