/* Analog Devices ADXL355: worn, 62.5 Hz and +-8 g; on the floor, 250 Hz and +-2 g. */
#include "arithmetic.h"
#include "board.h"
#include "driver.h"

#define FIFO_ENTRIES 0x05
#define FIFO_DATA 0x11
#define OFFSETS 0x1E /* six registers */
#define FILTER 0x28
#define SYNC 0x2B
#define RANGE 0x2C
#define POWER_CTL 0x2D
#define SELF_TEST 0x2E

#define RATE_250_HZ 0x04
#define RATE_62_5_HZ 0x06
#define RANGE_2_G 0x81
#define RANGE_8_G 0x83
#define STANDBY 0x01
#define MEASURE 0x02 /* with the thermometer off */

#define ENTRY_BYTES 3 /* one axis: 20 bits of data, two spare, "FIFO was empty" and "is X" */
#define FIFO_BYTES (96 * ENTRY_BYTES)
#define MARKERS 0x03
#define IS_X 0x01

/* Its soft reset can load the factory trim wrongly, so each setting is put right instead. */
static ROM struct setting settings[] = {
    {OFFSETS, 0}, {OFFSETS + 1, 0}, {OFFSETS + 2, 0}, {OFFSETS + 3, 0}, {OFFSETS + 4, 0},
    {OFFSETS + 5, 0}, {SYNC, 0}, {SELF_TEST, 0},
    {FILTER, FINE_FRAMES ? RATE_250_HZ : RATE_62_5_HZ},
    {RANGE, FINE_FRAMES ? RANGE_2_G : RANGE_8_G},
    {POWER_CTL, MEASURE},
};

static bool set_up(uint8_t address)
{
    return register_write(address, POWER_CTL, STANDBY)
        && registers_configure(address, settings, COUNT_OF(settings));
}

static int16_t waiting_bytes(uint8_t address)
{
    int16_t entries = register_read(address, FIFO_ENTRIES);
    return entries < 0 ? FIFO_BUS_ERROR : entries * ENTRY_BYTES;
}

/* Only reading empties it. Once it is empty the next entry is an X, whatever came before. */
static bool empty_fifo(uint8_t address)
{
    uint8_t unwanted[12 * ENTRY_BYTES];
    for (uint8_t tries = 2 * FIFO_BYTES / sizeof unwanted; tries; tries--) {
        int16_t waiting = waiting_bytes(address);
        if (waiting <= 0)
            return waiting == 0;
        uint8_t count = (uint8_t)MIN((uint16_t)waiting, sizeof unwanted);
        if (!board_read_registers(address, FIFO_DATA, unwanted, count))
            break;
    }
    return false;
}

static int32_t entry_value(const uint8_t *entry)
{
    return (int32_t)(int8_t)entry[0] * 4096 + (entry[1] << 4 | entry[2] >> 4);
}

static bool convert(const uint8_t *raw, uint8_t count, sample_t *samples)
{
    for (; count; count--, raw += 3 * ENTRY_BYTES, samples++) {
        if ((raw[2] & MARKERS) != IS_X || (raw[5] | raw[8]) & MARKERS)
            return false;
#if FINE_FRAMES
        samples->z = entry_value(raw + 2 * ENTRY_BYTES);
#else
        for (uint8_t axis = 0; axis < 3; axis++) {
            int32_t value = entry_value(raw + axis * ENTRY_BYTES); /* 64,000 to the g */
            samples->axes[axis] = (int16_t)floor_divide(4 * value + 62, 125);
        }
#endif
    }
    return true;
}

ROM struct driver adxl355_driver = {
#if FINE_FRAMES
    .rate_mhz = 250000, .lag_ms = 6 - 2, .witness = {FILTER, RATE_250_HZ},
#else
    .rate_mhz = 62500, .lag_ms = 26 - 8, .witness = {RANGE, RANGE_8_G},
#endif
    .fifo_bytes = FIFO_BYTES, .fifo_register = FIFO_DATA, .frame_bytes = 3 * ENTRY_BYTES,
    .set_up = set_up, .empty_fifo = empty_fifo, .waiting_bytes = waiting_bytes, .convert = convert,
};
