/* The firmware's one loop. The sensor's FIFO is the only queue. */
#ifndef APP_H
#define APP_H

#include "board.h"

void app_start(enum start_cause cause);
/* Do what is due. Call it at each waking. */
void app_work(void);

#endif
