/* Where the recorder's frames come from: one sensor, or a pair of them. */
#ifndef SOURCE_H
#define SOURCE_H

#include "pair.h"
#include "sensor.h"

#if WIDE_FRAMES
#define source_find(sensor, wanted) pair_find(sensor)
#define source_restart pair_restart
#define source_read pair_read
#define source_print_problem pair_print_problem
#else
#define source_find sensor_find
#define source_restart sensor_restart
#define source_read sensor_read
#define source_print_problem sensor_print_problem
#endif

#endif
