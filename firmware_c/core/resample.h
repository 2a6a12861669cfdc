/* The twin of pisada_device/resample.py, going down only: each output is the mean of the input
 * over its period. Fine frames are never resampled. */
#ifndef RESAMPLE_H
#define RESAMPLE_H

#include "pipeline.h"

#define STEP_OF_ONE (1L << 22) /* one input period */

void resample_start(int32_t step);
void resample_retune(int32_t step);
/* True if that completes `out`. */
bool resample_take(const struct frame *in, struct frame *out);

#endif
