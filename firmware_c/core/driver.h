/* Between sensor.c and the driver of each family of chips. */
#ifndef DRIVER_H
#define DRIVER_H

#include "sensor.h"

#define LONGEST_RAW_FRAME (WIDE_FRAMES ? 12 : 9)
#define MPU_LAG_MS (9 - 5) /* see `sensor_lag_ms` */
#define FIFO_LOST (-1)
#define FIFO_BUS_ERROR (-2)

struct setting {
    uint8_t at;
    uint8_t value;
};

struct driver {
    uint32_t rate_mhz; /* nominal: the chip's own clock is off by up to a few percent */
    uint8_t lag_ms;
    uint16_t fifo_bytes;
    uint8_t fifo_register;
    uint8_t frame_bytes;
    /* A setting that differs from its reset value, from 0x00 and from 0xFF. While it reads back,
     * the chip is there and has not browned out. */
    struct setting witness;
    bool (*set_up)(uint8_t address);
    bool (*empty_fifo)(uint8_t address);
    /* The FIFO's level in bytes, or FIFO_LOST or FIFO_BUS_ERROR. */
    int16_t (*waiting_bytes)(uint8_t address);
    /* False if the bytes are not sound. */
    bool (*convert)(const uint8_t *raw, uint8_t count, sample_t *samples);
};

extern ROM struct driver adxl355_driver, mpu6050_driver, mpu6500_driver;

/* Negative for a bus error. */
int16_t register_read(uint8_t address, uint8_t at);
bool register_write(uint8_t address, uint8_t at, uint8_t value);
/* Write the settings in order, wait out the unsettled samples, and verify. */
bool registers_configure(uint8_t address, ROM struct setting *settings, uint8_t count);
void pause_ms(uint8_t duration_ms);

#endif
