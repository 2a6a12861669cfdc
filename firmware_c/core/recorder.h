/* Carries samples from the sensor through the pipeline, and notices every break. */
#ifndef RECORDER_H
#define RECORDER_H

#include "rate.h"
#include "sensor.h"

/* Only recorder.c writes it. */
struct recorder {
    bool is_measuring;
    bool is_connected;
    uint8_t chip;   /* the first that was found, or SENSOR_ANY */
    uint8_t search; /* how the last one ended */
    struct sensor sensor;
    struct rate rate;
    uint32_t frames;   /* in the run */
    uint16_t heard_ms; /* the ticks at which the last of them were waiting */
};

extern struct recorder recorder;

/* Look for a sensor, if there is none and it is time to. Finding one takes 0.2 s. */
void recorder_connect(void);
/* Take what the sensor has, if it is time to. Whatever takes long calls this as it goes: it
 * changes nothing but the recorder, the tap, the pipeline and the totals. */
void recorder_drain(void);
/* End the run, if there is one, and let go of the sensor. */
void recorder_stop(uint8_t reason);
/* How long from now the moment lies that the tap's next frame will show. */
int16_t recorder_next_frame_in_ms(void);
/* The rate of the tap's frames, once the sensor's has been measured. */
uint32_t recorder_tap_mhz(void);

#endif
