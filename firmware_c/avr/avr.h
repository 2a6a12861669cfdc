/* Between the files of this folder, which provide core/board.h on an ATmega328P at 16 MHz. */
#ifndef AVR_H
#define AVR_H

#include "board.h"

void serial_start(void);
void buses_start(void);

#endif
