/* monitor.py: frames, impacts, footfalls, walks. */
#include "cadence.h"
#include "floor.h"
#include "records.h"
#include "text.h"
#include "totals.h"

#ifndef CONFIG_THRESHOLD
#define CONFIG_THRESHOLD 0 /* the least height of an impact in counts; 0 follows the noise */
#endif

#define SAMPLE_MS 4
#define SHORTEST_WINDOW 8
#define LONGEST_WINDOW 120
#define BEYOND_DOUBT 64 /* a contrast */

int16_t codes[CODE_COUNT];

static int32_t tail_time;
static uint8_t window_length; /* 0 while it is closed */
static struct verdict opened; /* on the impact whose window that is */

static int16_t level_of(int32_t amplitude)
{
    return to_level(2 * fine_log2(amplitude));
}

static void release(void)
{
    int16_t noise = detector_noise_level();
    walks_release(noise, CONFIG_THRESHOLD ? level_of(CONFIG_THRESHOLD) : noise + CLEAR);
}

static void close_window(void)
{
    uint8_t length = window_length;
    if (!length)
        return;
    window_length = 0;
    bool is_cut_short = window_close();
    if (length < SHORTEST_WINDOW)
        return;
    if (opened.place == 0) /* with no footfall before, suppose one just like this */
        codes[GAP] = MAX(0, codes[STEP_TIME] - codes[DURATION]);
    uint16_t cycle = (uint16_t)MAX(1, codes[GAP] + codes[DURATION]);
    codes[CADENCE] = (int16_t)((60 * PIPELINE_HZ + cycle / 2) / cycle);
    trace(TRACE_CODES, SAMPLE_MS * opened.time, codes, CODE_COUNT);

    walks_hold(&opened, is_cut_short);
    if (opened.is_proved)
        release();
}

/* Judge the impact at the tail, and open a window on it if the rhythm takes it. */
static void offer(void)
{
    struct impact impact;
    detector_describe(&impact);
    int16_t height = line_filtered(DELAY);
    int16_t size = magnitude(height);
    if (CONFIG_THRESHOLD)
        impact.contrast = size >= CONFIG_THRESHOLD ? BEYOND_DOUBT : 0;
    int16_t credible = MIN(impact.contrast, impact.sharpness) - impact.doubt;
    if (!rhythm_takes(tail_time, impact.level, impact.contrast, credible))
        return;
    close_window();
    opened = verdict;
    walks_advance(opened.time);

    int16_t step_time = verdict.place ? verdict.interval : 0;
    if (verdict.place == 0 && !(walks_is_walking() && verdict.interval <= LONGEST_PAUSE))
        recent_forget();
    recent_add(impact.level, step_time, size);
    codes[PEAK] = level_of(size);
    codes[STEP_TIME] = step_time ? step_time : codes[RECENT_STEP_TIME];
    codes[GAP] = step_time ? step_time - codes[DURATION] : 0;
    window_open(height, detector_noise_level());
    window_length = 1;
}

void pipeline_start(int32_t step)
{
    (void)step;
    tail_time = -DELAY - 1;
    line_start();
    detector_start();
    rhythm_start();
}

void pipeline_feed(const struct frame *frame)
{
    tail_time++;
    line_add(frame->z);
    bool is_impact = detector_follow();
    if (window_length) {
        window_length = window_add(line_filtered(DELAY));
        if (window_length == LONGEST_WINDOW)
            close_window();
    }
    if (is_impact && tail_time >= 0)
        offer();
    walks_advance(window_length ? opened.time : tail_time);
}

void pipeline_finish(void)
{
    for (uint8_t left = DELAY; left; left--)
        pipeline_feed(&(struct frame){line_at_rest()});
    close_window();
    if (rhythm_is_cut_off(tail_time))
        release();
    walks_finish();
}

#if PIPELINE_CLASSES
static ROM char class_names[] = MODEL_CLASS_NAMES;
#endif

void pipeline_status(put_byte *put)
{
    totals_print(put, walks_is_walking(), walks_is_walking() ? cadence_spm() : 0);
#if PIPELINE_CLASSES
    text_print(put, TEXT(",\"activity\":%s"),
               walks_is_walking() ? text_item(class_names, walks_leading_class()) : TEXT("null"));
#endif
}

void pipeline_describe(put_byte *put)
{
#if PIPELINE_CLASSES
    text_print(put, TEXT(",\"model\":%s,\"classes\":[%s"), TEXT(MODEL_NAME), class_names);
    for (uint8_t index = 1; index < PIPELINE_CLASSES; index++)
        text_print(put, TEXT(",%s"), text_item(class_names, index));
    put(']');
#else
    (void)put;
#endif
}
