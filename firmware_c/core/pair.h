/* The knee's two IMUs and its heel sensor, as one source of wide frames. These stand in for their
 * namesakes in sensor.h, and `thigh` is the sensor whose rate the frames have. */
#ifndef PAIR_H
#define PAIR_H

#include "sensor.h"

/* If it fails, `thigh` is what was seen in place of whichever IMU is at fault. */
enum sensor_search pair_find(struct sensor *thigh);
bool pair_restart(struct sensor thigh);
/* A loss in either is a loss of the pair. */
enum sensor_read pair_read(struct sensor thigh, struct frame frames[BURST_FRAMES], uint8_t *count);
void pair_print_problem(put_byte *put, enum sensor_search search, struct sensor seen);

#endif
