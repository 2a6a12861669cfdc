#include "ds3231.h"

#include <string.h>

#include "board.h"
#include "driver.h"

#define TIME 0x00
#define CONTROL 0x0E
#define STATUS 0x0F
#define REGISTER_COUNT 0x13

#define STOP_ON_BATTERY 0x80
#define HAS_STOPPED 0x80
#define TWELVE_HOUR 0x40
#define AFTERNOON 0x20
#define CENTURY 0x80 /* other software uses it either way */

#define DAY_S 86400UL
#define DAYS_TO_2000 10957U
#define DAYS_IN_CENTURY 36525U

enum field { SECOND, MINUTE, HOUR, WEEKDAY, DAY, MONTH, YEAR, FIELD_COUNT };

/* It has no id, but unlike an MPU it starts over when a burst passes its last register. */
static bool wraps(void)
{
    uint8_t laps[2 * REGISTER_COUNT];
    return board_read_registers(DS3231_ADDRESS, TIME, laps, sizeof laps)
        && memcmp(laps, laps + REGISTER_COUNT, REGISTER_COUNT) == 0
        && memcmp(laps, laps + 1, REGISTER_COUNT) != 0;
}

bool ds3231_is_fitted(void)
{
    /* Twice, since the time may tick between the two laps. */
    for (uint8_t tries = 0; tries < 2; tries++) {
        if (wraps())
            return true;
    }
    return false;
}

static uint8_t month_days(uint8_t year, uint8_t month)
{
    if (month == 2)
        return year % 4 ? 28 : 29;
    return (uint8_t)(30 + ((month ^ month >> 3) & 1));
}

/* From 2000 to the start of 2000 + `year`. */
static uint16_t days_before(uint8_t year)
{
    return (uint16_t)(365U * year + (year + 3U) / 4);
}

/* From BCD to plain numbers and 24 hours. False if they are no time. */
static bool decode(uint8_t *fields)
{
    uint8_t hour_bits = fields[HOUR];
    if (hour_bits & TWELVE_HOUR)
        fields[HOUR] &= 0x1F;
    fields[MONTH] &= (uint8_t)~CENTURY;
    for (uint8_t index = 0; index < FIELD_COUNT; index++) {
        if ((fields[index] & 15) > 9)
            return false;
        fields[index] = (uint8_t)(10 * (fields[index] >> 4) + (fields[index] & 15));
    }
    if (hour_bits & TWELVE_HOUR) {
        if (fields[HOUR] < 1 || fields[HOUR] > 12)
            return false;
        fields[HOUR] = (uint8_t)(fields[HOUR] % 12 + (hour_bits & AFTERNOON ? 12 : 0));
    }
    return fields[SECOND] < 60 && fields[MINUTE] < 60 && fields[HOUR] < 24 && fields[YEAR] < 100
        && fields[MONTH] >= 1 && fields[MONTH] <= 12
        && fields[DAY] >= 1 && fields[DAY] <= month_days(fields[YEAR], fields[MONTH]);
}

uint32_t ds3231_read_unix_s(void)
{
    uint8_t fields[FIELD_COUNT];
    int16_t status = register_read(DS3231_ADDRESS, STATUS);
    if (status < 0 || status & HAS_STOPPED
        || !board_read_registers(DS3231_ADDRESS, TIME, fields, FIELD_COUNT) || !decode(fields))
        return 0;
    uint16_t days = (uint16_t)(DAYS_TO_2000 + days_before(fields[YEAR]) + fields[DAY] - 1);
    for (uint8_t month = 1; month < fields[MONTH]; month++)
        days += month_days(fields[YEAR], month);
    uint16_t minutes = (uint16_t)(60 * fields[HOUR] + fields[MINUTE]);
    return (uint32_t)(days * DAY_S + minutes * 60UL + fields[SECOND]);
}

bool ds3231_write_unix_s(uint32_t unix_s)
{
    uint8_t fields[FIELD_COUNT];
    uint16_t days = (uint16_t)(unix_s / DAY_S);
    uint16_t minutes = (uint16_t)(unix_s % DAY_S / 60);
    fields[SECOND] = (uint8_t)(unix_s % 60);
    fields[MINUTE] = (uint8_t)(minutes % 60);
    fields[HOUR] = (uint8_t)(minutes / 60);
    fields[WEEKDAY] = (uint8_t)((days + 3U) % 7 + 1); /* Monday is 1; 1970 began on a Thursday */
    days -= DAYS_TO_2000;
    if (days >= DAYS_IN_CENTURY)
        return false;
    fields[YEAR] = (uint8_t)(4UL * days / 1461);
    days -= days_before(fields[YEAR]);
    for (fields[MONTH] = 1; days >= month_days(fields[YEAR], fields[MONTH]); fields[MONTH]++)
        days -= month_days(fields[YEAR], fields[MONTH]);
    fields[DAY] = (uint8_t)(days + 1);
    for (uint8_t index = 0; index < FIELD_COUNT; index++)
        fields[index] = (uint8_t)(fields[index] / 10 << 4 | fields[index] % 10);

    int16_t control = register_read(DS3231_ADDRESS, CONTROL);
    return control >= 0 && board_write_registers(DS3231_ADDRESS, TIME, fields, FIELD_COUNT)
        && register_write(DS3231_ADDRESS, CONTROL, (uint8_t)(control & ~STOP_ON_BATTERY))
        && register_write(DS3231_ADDRESS, STATUS, 0); /* also turns off the 32 kHz output */
}
