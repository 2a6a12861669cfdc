/* The twin of pisada_device/knee, where the method is explained, as in docs/knee.md. The tests hold
 * the two to the same records. It leaves out the curves, the activities and the force sensor's own
 * heel strikes, for none of which the log has room. */
#ifndef KNEE_H
#define KNEE_H

#include "config.h"
#include "pipeline.h"

#ifndef TEMPLATE_SHAPE
#include "default_template.h"
#endif

#define FRAME_MS 20
#define LIMIT 16000 /* of all that is stored, which keeps a dot product within 30 bits */

/* maths.c. A vector is three values. */
int16_t limited(int32_t value);
/* Within the limit, and returns the sum. */
int16_t add(int16_t *total, int32_t change);
int16_t size_of(int16_t value);
int32_t dot(const int16_t *a, const int16_t *b);
/* Divided by 2**15, and rounded. `out` is neither `a` nor `b`. */
void cross(const int16_t *a, const int16_t *b, int16_t *out);
/* In sixteenths of a degree. Both are below 2**20 in size. */
int16_t arctangent(int32_t y, int32_t x);

/* segments.c follows each IMU: 0 and 1, in the order of a frame. `thigh` is one of those. */
void segments_forget(void);
void segments_restart(void);
void segments_take(const struct frame *frame);
/* The rate about its axis, in sixteenths of a degree a second. */
int16_t segments_swing(uint8_t imu);
/* Its angle then, less its angle now. */
int8_t segments_swung_deg(uint8_t imu, uint8_t frames_ago);
/* Point its axis the other way, as if it always had. */
void segments_reverse(uint8_t imu);
/* Its angle now, and the knee's: from standing, in sixteenths of a degree. */
int16_t segments_tilt(uint8_t number);
int16_t segments_flexion(uint8_t thigh);
/* Keep or replace the standing pose, given a level stride's least flexion less the present one. */
void segments_judge_stand(uint8_t thigh, int16_t least);
bool segments_have_stood(void);

/* matching.c */
#define POINTS 26

/* The knee's angles in it are less its present one. */
struct stretch {
    int16_t least_deg;
    int16_t most_deg;
    int8_t hindmost_deg; /* the thigh's */
    int16_t late_stance; /* how far above the template it is there, once it has been matched */
    int16_t curve[POINTS]; /* in quarters of a degree */
};

/* Take what lies between two ages. True if the thigh moved as it does in a stride. */
bool matching_cut(struct stretch *stretch, uint8_t thigh, int16_t from_ms, int16_t to_ms);
/* The cost of the best warping onto the template. */
int16_t matching_distance(struct stretch *stretch);

/* strides.c takes each frame after segments.c, and reports what it finds. */
void strides_forget(void);
void strides_restart(void);
void strides_advance(void);
void strides_conclude(void);
bool strides_are_swapped(void);

/* pipeline.c. These are the values of a KNEE_MARK record. */
enum mark { BOUT_BEGINS = 1, BOUT_ENDS, STOOD, ZERO_LOST, SWAPPED, UNSWAPPED };

/* And these of a KNEE_STRIDE. */
struct stride {
    int16_t range_deg;
    int16_t rest; /* four times the least flexion, and these two */
};
enum { IS_LEVEL = 1, IS_FROM_STAND = 2 };

void report_mark(uint8_t mark, int16_t age_ms);
/* A heel strike that ends `stride`, or with none, one that opens a row of them. */
void report_strike(int16_t age_ms, const struct stride *stride);

#endif
