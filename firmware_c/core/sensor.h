/* Finds a motion sensor, and drains its FIFO so that no loss goes unnoticed. */
#ifndef SENSOR_H
#define SENSOR_H

#include "pipeline.h"

#define BURST_FRAMES 8

/* The EEPROM holds these numbers. */
enum sensor_chip { SENSOR_ANY, SENSOR_ADXL355, SENSOR_MPU6050, SENSOR_MPU6500, SENSOR_MPU9250 };

enum sensor_search {
    SEARCH_FOUND,
    SEARCH_NOTHING,
    SEARCH_STUCK_BUS,
    SEARCH_FAILED_SETUP, /* for these, `sensor` is what was seen */
    SEARCH_STRANGER,
    SEARCH_UNWANTED,
    SEARCH_TOO_NOISY
};

enum sensor_read { READ_ALL, READ_SOME, READ_LOST, READ_BUS_ERROR };

struct sensor {
    uint8_t chip;
    uint8_t address;
};

/* Any chip of the wanted one's family will do. Restart it before the first read. */
enum sensor_search sensor_find(struct sensor *sensor, uint8_t wanted);
/* Empty the FIFO and stream afresh. If that fails, find the sensor again. */
bool sensor_restart(struct sensor sensor);
/* The frames follow on from the last ones. After a loss or an error, restart. */
enum sensor_read sensor_read(struct sensor sensor, struct frame frames[BURST_FRAMES],
                             uint8_t *count);

uint32_t sensor_nominal_mhz(struct sensor sensor);
/* The delay of its filter, less the half period after a read at which its next frame is due. */
uint8_t sensor_lag_ms(struct sensor sensor);
/* As JSON, so null for SENSOR_ANY. */
ROM char *sensor_json_name(uint8_t chip);
/* The JSON that `status` gives as its problem. */
void sensor_print_problem(put_byte *put, enum sensor_search search, struct sensor seen);

#endif
