/* Between the files of this folder, which provide core/board.h on an ATmega328P at 16 MHz. */
#ifndef AVR_H
#define AVR_H

#include "board.h"
#include "config.h"

/* SEI takes effect after the next instruction, so the awaited interrupt cannot come too soon. */
static inline void enable_interrupts_and_sleep(void)
{
    __asm__ volatile("sei\n\tsleep" ::: "memory");
}

void serial_start(void);
void buses_start(void);
/* Each millisecond, from the interrupt. */
void heel_tick(uint8_t now_ms);

#endif
