/* The twin of pisada_device/steps with its WAIST profile. The method is explained there and in
 * docs/steps.md; the tests hold the two to the same steps. Times are in centiseconds (cs). */
#ifndef STEPS_H
#define STEPS_H

#include "pipeline.h"

#define BREAK_CS 300 /* a longer pause ends a bout */

/* A peak of the acceleration, and the signal round it. Amplitudes are in g/1024. */
struct candidate {
    int32_t time_cs; /* of its heel strike, in the run */
    int16_t size;
    int16_t period_cs; /* of the rhythm round it */
    int16_t rhythm;    /* that rhythm's amplitude */
    int32_t purity;    /* and its percentage of the power */
    int16_t repeat;    /* how alike one stride is to the next, in percent */
    int16_t stillness; /* the percentage of the time that nothing changes */
    int16_t tilt;      /* the change of posture across it, in hundredths of a radian */
};

/* candidates.c offers what it finds to the gate. */
void candidates_start(void);
void candidates_take(const struct frame *frame);
/* Judge the run's last frames, as if rest had followed them. */
void candidates_finish(void);
/* Every candidate before this time has been offered. */
int32_t candidates_settled_cs(void);

/* gate.c passes those that are steps to the bouts. */
void gate_start(void);
void gate_offer(const struct candidate *candidate);
void gate_advance(int32_t time_cs);
void gate_finish(void);
bool gate_is_walking(void);

/* bouts.c */
void bouts_start(void);
void bouts_add_step(int32_t time_cs);
int32_t bouts_last_step_cs(void);

#endif
