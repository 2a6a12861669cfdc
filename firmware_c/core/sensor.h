/* Finds a motion sensor, and drains its FIFO so that no loss goes unnoticed. */
#ifndef SENSOR_H
#define SENSOR_H

#include "pipeline.h"

#define BURST_FRAMES (WIDE_FRAMES ? 3 : 8)
#define SAMPLE_AXES (WIDE_FRAMES ? 6 : 3)

/* What one chip measures at one time. */
#if WIDE_FRAMES
struct sample {
    int16_t axes[SAMPLE_AXES];
};
typedef struct sample sample_t;
#else
typedef struct frame sample_t;
#endif

/* The EEPROM holds these numbers. */
enum sensor_chip { SENSOR_ANY, SENSOR_ADXL355, SENSOR_MPU6050, SENSOR_MPU6500, SENSOR_MPU9250 };

enum sensor_search {
    SEARCH_FOUND,
    SEARCH_NOTHING,
    SEARCH_STUCK_BUS,
    SEARCH_FAILED_SETUP, /* for these, `sensor` is what was seen */
    SEARCH_STRANGER,
    SEARCH_UNWANTED,
    SEARCH_TOO_NOISY,
    SEARCH_ABSENT, /* these two only for one of a pair */
    SEARCH_CLOCK
};

enum sensor_read { READ_ALL, READ_SOME, READ_LOST, READ_BUS_ERROR };

struct sensor {
    uint8_t chip;
    uint8_t address;
};

/* Any chip of the wanted one's family will do. Restart it before the first read. */
enum sensor_search sensor_find(struct sensor *sensor, uint8_t wanted);
/* For a pair, whose addresses are given. True if anything but a DS3231 answers; `sensor->chip` is
 * SENSOR_ANY for a stranger. */
bool sensor_identify(struct sensor *sensor);
bool sensor_set_up(struct sensor sensor);
/* The samples in the FIFO, or FIFO_LOST or FIFO_BUS_ERROR. */
int16_t sensor_waiting(struct sensor sensor);

/* Empty the FIFO and stream afresh. If that fails, find the sensor again. */
bool sensor_restart(struct sensor sensor);
/* Up to `*count` samples, at most BURST_FRAMES, which follow on from the last ones. After a loss
 * or an error, restart. */
enum sensor_read sensor_read(struct sensor sensor, sample_t *samples, uint8_t *count);

uint32_t sensor_nominal_mhz(struct sensor sensor);
/* The delay of its filter, less the half period after a read at which its next frame is due. */
uint8_t sensor_lag_ms(struct sensor sensor);
/* As JSON, so null for SENSOR_ANY. */
ROM char *sensor_json_name(uint8_t chip);
/* The JSON that `status` gives as its problem. */
void sensor_print_problem(put_byte *put, enum sensor_search search, struct sensor seen);

#endif
