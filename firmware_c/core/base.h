/* What every file needs. Mind that `int` has 16 bits on the board and 32 in the tests. */
#ifndef BASE_H
#define BASE_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __AVR__
/* Constants stay in flash, which is an address space of its own. */
#define ROM const __flash
#define TEXT(literal) (__extension__({ static ROM char text_[] = literal; &text_[0]; }))
/* A variable that start-up leaves as it finds it. */
#define UNINITIALISED __attribute__((section(".noinit")))
#else
#define ROM const
#define TEXT(literal) (literal)
#define UNINITIALISED __attribute__((section("noinit")))
#endif

/* For structs that are the bytes of a format. Both targets are little-endian. */
#define PACKED __attribute__((packed))

/* For a hot loop, which then has the registers to itself. */
#define NOT_INLINED __attribute__((noinline))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define STATIC_ASSERT(name, condition) typedef char name[(condition) ? 1 : -1]

/* Where a stream of bytes goes. Nothing long is ever held in RAM. */
typedef void put_byte(uint8_t byte);

#endif
