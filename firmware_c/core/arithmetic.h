/* Integer arithmetic that rounds as Python's does, and checksums. */
#ifndef ARITHMETIC_H
#define ARITHMETIC_H

#include "base.h"

/* The CRC-32 of any bytes that end with their own. */
#define CRC32_RESIDUE 0x2144DF1CUL

/* Python's `//`, for a positive divisor. */
int32_t floor_divide(int32_t dividend, int32_t divisor);
/* Rounded down; `square` is below 2**30. */
int16_t square_root(int32_t square);

/* a * b / divisor, of a product of any size. `a` and `divisor` are below 2**30. */
uint32_t in_proportion(uint32_t a, uint32_t b, uint32_t divisor);

/* As zlib's: begin with 0. */
uint32_t crc32_byte(uint32_t crc, uint8_t byte);
uint32_t crc32_bytes(uint32_t crc, const void *bytes, uint8_t count);

#endif
