#include "sensor.h"

#include "board.h"
#include "driver.h"
#include "ds3231.h"
#include "text.h"

#define ADXL355_ID_REGISTER 0x00
#define MPU_ID_REGISTER 0x75
#define LOWEST_MPU_ADDRESS 0x68

/* Three for an ADXL355, which is preferred, and two for an MPU. */
static ROM uint8_t addresses[] = {ON_SPI, 0x1D, 0x53, LOWEST_MPU_ADDRESS, 0x69};

static ROM struct driver *driver_of(struct sensor sensor)
{
#if FINE_FRAMES
    (void)sensor;
#else
    if (WIDE_FRAMES || sensor.chip != SENSOR_ADXL355)
        return sensor.chip == SENSOR_MPU6050 ? &mpu6050_driver : &mpu6500_driver;
#endif
    return &adxl355_driver;
}

bool sensor_identify(struct sensor *sensor)
{
    uint8_t id[3];
    sensor->chip = SENSOR_ANY;
    if (!WIDE_FRAMES && sensor->address < LOWEST_MPU_ADDRESS) {
        if (!board_read_registers(sensor->address, ADXL355_ID_REGISTER, id, sizeof id))
            return false;
        if (id[0] == 0xAD && id[1] == 0x1D && id[2] == 0xED)
            sensor->chip = SENSOR_ADXL355;
        /* SPI has no acknowledge, and an open MISO reads as anything. */
        return sensor->chip || sensor->address != ON_SPI;
    }
    if (sensor->address == DS3231_ADDRESS && ds3231_is_fitted())
        return false;
    if (!board_read_registers(sensor->address, MPU_ID_REGISTER, id, 1))
        return false;
    if (id[0] == 0x68)
        sensor->chip = SENSOR_MPU6050;
    else if (id[0] == 0x70)
        sensor->chip = SENSOR_MPU6500;
    else if (id[0] == 0x71 || id[0] == 0x73)
        sensor->chip = SENSOR_MPU9250;
    return true;
}

static enum sensor_search judge(uint8_t chip, uint8_t wanted)
{
    if (chip == SENSOR_ANY)
        return SEARCH_STRANGER;
    if (FINE_FRAMES && chip != SENSOR_ADXL355)
        return SEARCH_TOO_NOISY;
    if (wanted != SENSOR_ANY && (wanted == SENSOR_ADXL355) != (chip == SENSOR_ADXL355))
        return SEARCH_UNWANTED;
    return SEARCH_FOUND;
}

bool sensor_set_up(struct sensor sensor)
{
    return driver_of(sensor)->set_up(sensor.address);
}

enum sensor_search sensor_find(struct sensor *sensor, uint8_t wanted)
{
    enum sensor_search nearest = board_free_i2c() ? SEARCH_NOTHING : SEARCH_STUCK_BUS;
    for (uint8_t index = 0; index < COUNT_OF(addresses); index++) {
        struct sensor seen = {.address = addresses[index]};
        if (!sensor_identify(&seen))
            continue;
        enum sensor_search verdict = judge(seen.chip, wanted);
        if (verdict == SEARCH_FOUND) {
            *sensor = seen;
            return sensor_set_up(seen) ? SEARCH_FOUND : SEARCH_FAILED_SETUP;
        }
        if (verdict > nearest) {
            nearest = verdict;
            *sensor = seen;
        }
    }
    return nearest;
}

bool sensor_restart(struct sensor sensor)
{
    ROM struct driver *driver = driver_of(sensor);
    return register_read(sensor.address, driver->witness.at) == driver->witness.value
        && driver->empty_fifo(sensor.address);
}

int16_t sensor_waiting(struct sensor sensor)
{
    ROM struct driver *driver = driver_of(sensor);
    int16_t waiting = driver->waiting_bytes(sensor.address);
    return waiting < 0 ? waiting : waiting / driver->frame_bytes;
}

/* Overrun flags differ from chip to chip, so the level is the proof. A FIFO that was full at any
 * moment before the end of a burst still holds at least its capacity less that burst. */
enum sensor_read sensor_read(struct sensor sensor, sample_t *samples, uint8_t *count)
{
    ROM struct driver *driver = driver_of(sensor);
    uint8_t raw[BURST_FRAMES * LONGEST_RAW_FRAME];
    int16_t safe_bytes = (int16_t)(driver->fifo_bytes - driver->frame_bytes);
    int16_t waiting = driver->waiting_bytes(sensor.address);
    if (waiting < 0 || waiting > safe_bytes)
        return waiting == FIFO_BUS_ERROR ? READ_BUS_ERROR : READ_LOST;

    uint8_t ready = (uint8_t)(waiting / driver->frame_bytes);
    *count = MIN(ready, *count);
    if (*count) {
        uint8_t burst_bytes = (uint8_t)(*count * driver->frame_bytes);
        if (!board_read_registers(sensor.address, driver->fifo_register, raw, burst_bytes))
            return READ_BUS_ERROR;
        waiting = driver->waiting_bytes(sensor.address);
        if (waiting < 0 || waiting > safe_bytes - burst_bytes)
            return waiting == FIFO_BUS_ERROR ? READ_BUS_ERROR : READ_LOST;
    }
    int16_t witness = register_read(sensor.address, driver->witness.at);
    if (witness < 0)
        return READ_BUS_ERROR;
    if (witness != driver->witness.value || !driver->convert(raw, *count, samples))
        return READ_LOST;
    return ready > *count ? READ_SOME : READ_ALL;
}

uint32_t sensor_nominal_mhz(struct sensor sensor)
{
    return driver_of(sensor)->rate_mhz;
}

uint8_t sensor_lag_ms(struct sensor sensor)
{
    return driver_of(sensor)->lag_ms;
}

static ROM char names[] = "\"adxl355\"\0\"mpu6050\"\0\"mpu6500\"\0\"mpu9250\"\0";

ROM char *sensor_json_name(uint8_t chip)
{
    ROM char *name = text_item(names, (uint8_t)(chip - 1));
    return *name ? name : TEXT("null");
}

static void print_seen(put_byte *put, struct sensor seen)
{
    if (seen.chip == SENSOR_ANY) {
        text_put(put, TEXT("unknown chip"));
    } else {
        for (ROM char *letter = sensor_json_name(seen.chip) + 1; *letter != '"'; letter++)
            put((uint8_t)*letter);
    }
    if (seen.address == ON_SPI)
        text_put(put, TEXT(" on SPI"));
    else
        text_print(put, TEXT(" at address 0x%2x on I2C"), (uint32_t)seen.address);
}

void sensor_print_problem(put_byte *put, enum sensor_search search, struct sensor seen)
{
    /* For each outcome but the first: the code, and the words before and after what was seen. */
    static ROM char wording[] =
        "missing\0" "Nothing answers on I2C (SCL A5, SDA A4) or SPI (CS D10)\0" ".\0"
        "missing\0" "A line of I2C (SCL A5, SDA A4) is low, and nothing answers on SPI\0" ".\0"
        "missing\0" "The \0" " failed while being set up.\0"
        "wrong\0" "Found an \0" ".\0"
        "wrong\0" "Found an \0" ".\0"
        "noisy\0" "The \0" " is too noisy for the floor. Use an adxl355.\0";

    if (search == SEARCH_FOUND) {
        text_put(put, TEXT("null"));
        return;
    }
    ROM char *words = text_item(wording, (uint8_t)(3 * (search - 1)));
    text_print(put, TEXT("{\"code\":\"%s\",\"detail\":\"%s"), words, text_item(words, 1));
    if (search >= SEARCH_FAILED_SETUP)
        print_seen(put, seen);
    text_print(put, TEXT("%s\"}"), text_item(words, 2));
}
