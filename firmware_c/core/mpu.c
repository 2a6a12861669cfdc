/* InvenSense MPU-6050 and the MPU-6500 family: 100 Hz, +-8 g, low-pass at 20 Hz. The gyroscope, at
 * +-2000 deg/s, runs only for wide frames. */
#include "board.h"
#include "driver.h"

#if !FINE_FRAMES

#define SMPLRT_DIV 0x19
#define LOW_PASS 0x1A
#define GYRO_CONFIG 0x1B
#define ACCEL_CONFIG 0x1C
#define ACCEL_LOW_PASS 0x1D /* not in the MPU-6050 */
#define FIFO_EN 0x23
#define INT_ENABLE 0x38
#define INT_STATUS 0x3A
#define USER_CTRL 0x6A
#define PWR_MGMT_1 0x6B
#define PWR_MGMT_2 0x6C
#define FIFO_COUNT 0x72
#define FIFO_R_W 0x74

#define RESET 0x80
#define OWN_CLOCK 0x00
#define GYRO_CLOCK 0x01
#define GYRO_STANDBY 0x07
#define DIVIDE_TO_100_HZ 9
#define LOW_PASS_20_HZ 4
#define RANGE_8_G 0x10
#define RANGE_2000_DPS 0x18
#define ACCEL_TO_FIFO 0x08
#define GYRO_TO_FIFO 0x70
#define OVERFLOW 0x10
#define FIFO_ON 0x40
#define FIFO_RESET 0x04

#define FRAME_BYTES (2 * SAMPLE_AXES)
#define GYRO_GAIN 31969L /* from 16.4 to the deg/s to 16, times 2**15 */
#define RESET_MS 110

static ROM struct setting settings[] = {
#if WIDE_FRAMES
    {PWR_MGMT_1, GYRO_CLOCK}, {PWR_MGMT_2, 0}, {GYRO_CONFIG, RANGE_2000_DPS},
    {FIFO_EN, ACCEL_TO_FIFO | GYRO_TO_FIFO},
#else
    {PWR_MGMT_1, OWN_CLOCK}, {PWR_MGMT_2, GYRO_STANDBY}, {FIFO_EN, ACCEL_TO_FIFO},
#endif
    {SMPLRT_DIV, DIVIDE_TO_100_HZ}, {ACCEL_CONFIG, RANGE_8_G}, {INT_ENABLE, OVERFLOW},
    {LOW_PASS, LOW_PASS_20_HZ}, {ACCEL_LOW_PASS, LOW_PASS_20_HZ},
};

static bool set_up(uint8_t address, uint8_t setting_count)
{
    if (!register_write(address, PWR_MGMT_1, RESET))
        return false;
    pause_ms(RESET_MS);
    return registers_configure(address, settings, setting_count);
}

static bool set_up_6050(uint8_t address)
{
    return set_up(address, COUNT_OF(settings) - 1);
}

static bool set_up_6500(uint8_t address)
{
    return set_up(address, COUNT_OF(settings));
}

static bool empty_fifo(uint8_t address)
{
    return register_write(address, USER_CTRL, 0) /* it can be reset only while it is off */
        && register_write(address, USER_CTRL, FIFO_RESET)
        && register_read(address, INT_STATUS) >= 0 /* clears the overflow flag */
        && register_write(address, USER_CTRL, FIFO_ON);
}

static int16_t waiting_bytes(uint8_t address)
{
    int16_t status = register_read(address, INT_STATUS);
    if (status < 0)
        return FIFO_BUS_ERROR;
    /* Frames have no markers: only the count shows a slip. It may also catch a frame half
     * written, so it gets a second look. */
    for (uint8_t looks = 0; looks < 2 && !(status & OVERFLOW); looks++) {
        uint8_t count[2];
        if (!board_read_registers(address, FIFO_COUNT, count, sizeof count))
            return FIFO_BUS_ERROR;
        uint16_t waiting = (uint16_t)((uint16_t)count[0] << 8 | count[1]);
        if (waiting % FRAME_BYTES == 0 && waiting <= INT16_MAX)
            return (int16_t)waiting;
        pause_ms(1);
    }
    return FIFO_LOST;
}

static int16_t scaled(int16_t value, uint8_t axis)
{
    if (axis < 3) /* from 4,096 to the g */
        return (int16_t)((value >> 1) + (value & 1));
    return (int16_t)((2 * GYRO_GAIN * value + 0x8000) >> 16);
}

static bool convert(const uint8_t *raw, uint8_t count, sample_t *samples)
{
    int16_t common_bits = 0;
    for (; count; count--, samples++) {
        common_bits = -1;
        for (uint8_t axis = 0; axis < SAMPLE_AXES; axis++, raw += 2) {
            int16_t value = (int16_t)((uint16_t)raw[0] << 8 | raw[1]);
            common_bits &= value;
            samples->axes[axis] = scaled(value, axis);
        }
    }
    return common_bits != -1; /* all ones are what I2C reads when a chip drops out in mid-burst */
}

#define FAMILY \
    .rate_mhz = 100000, .lag_ms = MPU_LAG_MS, .fifo_register = FIFO_R_W, \
    .frame_bytes = FRAME_BYTES, .witness = {ACCEL_CONFIG, RANGE_8_G}, .empty_fifo = empty_fifo, \
    .waiting_bytes = waiting_bytes, .convert = convert

ROM struct driver mpu6050_driver = {FAMILY, .fifo_bytes = 1024, .set_up = set_up_6050};
ROM struct driver mpu6500_driver = {FAMILY, .fifo_bytes = 512, .set_up = set_up_6500};

#endif
