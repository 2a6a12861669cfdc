/* All that the portable code asks of the hardware. avr/ provides it, and so do the tests. */
#ifndef BOARD_H
#define BOARD_H

#include "base.h"

#define BOARD_WATCHDOG_MS 2000
#define BOARD_EEPROM_BYTES 1024
#define ON_SPI 0 /* in place of an I2C address */

enum start_cause { START_POWER, START_WATCHDOG, START_UNKNOWN };

/* They wrap round every 65 s. */
uint16_t board_ticks_ms(void);
/* And these every 65 ms. */
uint16_t board_ticks_us(void);
/* Sleep until something happens, for a millisecond at most. */
void board_idle(void);
void board_led(bool lit);
/* Differs from board to board, as far as the hardware can make it. */
uint32_t board_noise(void);

/* Bytes that arrive go to `framing_take`, from an interrupt. */
void board_send(uint8_t byte);
/* From the cable's speed to CONFIG_RADIO_BAUD, until the next reset. */
void board_take_radio_speed(void);

/* False for no answer, or none in time. */
bool board_read_registers(uint8_t address, uint8_t first, uint8_t *bytes, uint8_t count);
bool board_write_registers(uint8_t address, uint8_t first, const uint8_t *bytes, uint8_t count);
/* Release a chip that was left in mid-byte. False if a line stays low. */
bool board_free_i2c(void);

/* The force on the heel from 4 to 240 ms ago: 0 to 32767, and 0 without that sensor. */
int16_t board_heel(uint16_t age_ms);

/* A write takes 3.4 ms, during which the EEPROM is busy and must be left alone. */
bool board_eeprom_is_busy(void);
uint8_t board_eeprom_read(uint16_t address);
void board_eeprom_begin_write(uint16_t address, uint8_t byte);

/* Show a record to a debugger or an emulator: its time, its values, and then its kind. */
void board_trace_number(int32_t number);
void board_trace_kind(uint8_t kind);

#endif
