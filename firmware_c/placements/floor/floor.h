/* The twin of pisada_device/floor, nearly file for file. The method is explained there and in
 * docs/floor.md; the tests hold the two to the same footfalls, codes and classes.
 *
 * Times are in samples. A level is 16 log2 of a power in counts squared.
 */
#ifndef FLOOR_H
#define FLOOR_H

#include "pipeline.h"

/* The integers that describe a footfall, as in codes.py. */
enum code {
    DURATION, GAP, ENERGY, CADENCE, STD, RMS, KURTOSIS, SKEWNESS, MEAN_DEVIATION, MEAN_FREQUENCY,
    MEDIAN_FREQUENCY, POWER, PEAK, STEP_TIME, RECENT_LEVEL, RECENT_STEP_TIME, RECENT_LEVEL_CHANGE,
    RECENT_STEP_TIME_CHANGE, RECENT_BANDS, CODE_COUNT = RECENT_BANDS + 24
};
extern int16_t codes[CODE_COUNT];

/* maths.c */
extern ROM int16_t cosines[128]; /* times 16,384 */
#define COSINE(phase) cosines[(uint8_t)(phase) % 128]
int16_t magnitude(int16_t value);
int32_t divided(int32_t dividend, int32_t divisor); /* to the nearest */
int16_t fine_log2(int32_t value);                   /* in 256ths */
int16_t to_level(int16_t log);

/* line.c: the last half second, less gravity and drift. Ages count back from the newest sample. */
#define DELAY 84 /* the age of the line's tail, where the windows are taken */
void line_start(void);
void line_add(int32_t z);
int32_t line_at_rest(void);
int16_t line_at(uint8_t age);
int16_t line_filtered(uint8_t age);

/* detector.c */
struct impact {
    int16_t level;
    int16_t contrast;
    int16_t sharpness;
    int16_t doubt;
};
void detector_start(void);
/* Look at the sample just added to the line. True if an impact is at the tail. */
bool detector_follow(void);
void detector_describe(struct impact *impact);
int16_t detector_noise_level(void);

/* window.c */
#define BIN_WORDS 64
extern int16_t bins[BIN_WORDS]; /* scratch while the window is closed */
void window_open(int16_t impact, int16_t noise_level);
/* Returns how many samples it holds. */
uint8_t window_add(int16_t value);
/* Write its codes, and say whether the footfall was cut short. */
bool window_close(void);

/* recent.c */
void recent_forget(void);
/* Take the impact at the tail. `step_time` is 0 if it follows no other. */
void recent_add(int16_t level, int16_t step_time, int16_t peak);

/* rhythm.c */
#define LONGEST_STEP 375
#define LONGEST_PAUSE 750
#define MOST_WAITING 5
#define CLEAR 27

/* On the last impact that was taken. */
struct verdict {
    int32_t time;
    int16_t interval;
    uint8_t place; /* how many came before it in its chain, up to MOST_WAITING */
    bool is_proved;
};
extern struct verdict verdict;
void rhythm_start(void);
bool rhythm_takes(int32_t time, int16_t level, int16_t contrast, int16_t credible);
/* Whether a run that ends at `time` has left a chain just one footfall short of proof. */
bool rhythm_is_cut_off(int32_t time);

/* classifier.c. Probabilities are in 256ths. */
void classify(uint8_t *probabilities);

/* walks.c */
/* The impact that `codes` describe waits until its chain is proved. */
void walks_hold(const struct verdict *impact, bool is_cut_short);
void walks_release(int16_t noise_level, int16_t threshold_level);
/* Learn that no impact will come before `time`. */
void walks_advance(int32_t time);
void walks_finish(void);
bool walks_is_walking(void);
/* In the vote of the walk under way. */
uint8_t walks_leading_class(void);

#endif
