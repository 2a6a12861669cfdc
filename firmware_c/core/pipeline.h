/* What a folder of placements/ provides. A run is a stretch of frames with none missing.
 *
 * Its placement.h defines PIPELINE_HZ, PIPELINE_CLASSES (how many its model has, or 0), and the
 * kind of its frames, which have three axes unless one of these is 1: FINE_FRAMES, for all 20 bits
 * of an ADXL355's Z at 250 Hz, and WIDE_FRAMES, for two IMUs and a force sensor.
 */
#ifndef PIPELINE_H
#define PIPELINE_H

#include "base.h"
#include "placement.h"

#define FRAME_CHANNELS (FINE_FRAMES ? 1 : WIDE_FRAMES ? 13 : 3)
#define HEEL 12 /* its channel in a wide frame, after the thigh's six and the shank's six */

/* Gravity is included. */
struct frame {
#if FINE_FRAMES
    int32_t z; /* 256,000 to the g */
#else
    int16_t axes[FRAME_CHANNELS]; /* 2,048 to the g, and 16 to the deg/s */
#endif
};

/* Only for wide frames. What their pipeline learns of the leg is UNINITIALISED, so that the reset
 * that comes with each contact does not undo it. Any other start calls this. */
void pipeline_forget(void);
/* `step` is sensor frames per pipeline frame, times 2**22. */
void pipeline_start(int32_t step);
void pipeline_retune(int32_t step); /* not for fine frames, which are never resampled */
/* Adds what it finds to the totals, and traces it. */
void pipeline_feed(const struct frame *frame);
void pipeline_finish(void);

/* The members of the status's `pipeline`. */
void pipeline_status(put_byte *put);
/* Further members of the log's SETUP, each after a comma. */
void pipeline_describe(put_byte *put);

#endif
