/* I2C at 400 kHz, SPI at 1 MHz, and the LED, which shares its pin with SCK. No wait is endless. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <util/delay.h>
#include <util/twi.h>

#include "avr.h"

#define SDA _BV(PC4)
#define SCL _BV(PC5)
#define SELECT _BV(PB2)
#define MOSI _BV(PB3)
#define SCK_AND_LED _BV(PB5)

#define I2C_HZ 400000UL
#define HALF_BIT_US 5
#define PATIENCE 2000 /* looks at a flag: about a millisecond */
#define MOST_WAKINGS 8 /* the tick alone makes one a millisecond */
#define TIMED_OUT 0x01 /* no status of the TWI */

/* The pins' own pull-ups stay off: they go to 5 V, and the sensors are 3.3 V parts. */
void buses_start(void)
{
    PORTB = SELECT;
    DDRB = SELECT | MOSI | SCK_AND_LED;
    SPCR = 0;
    TWSR = 0;
    TWBR = (F_CPU / I2C_HZ - 16) / 2;
}

void board_led(bool lit)
{
    if (lit)
        PORTB |= SCK_AND_LED;
    else
        PORTB &= (uint8_t)~SCK_AND_LED;
}

static bool await(const volatile uint8_t *flags, uint8_t mask, uint8_t wanted)
{
    for (uint16_t looks = PATIENCE; looks; looks--) {
        if ((*flags & mask) == wanted)
            return true;
    }
    return false;
}

static bool spi_exchange(uint8_t byte)
{
    SPDR = byte;
    return await(&SPSR, _BV(SPIF), _BV(SPIF));
}

/* With the ADXL355's command byte: the register, then a bit that is set to read. */
static bool spi_transfer(uint8_t first, const uint8_t *sent, uint8_t *received, uint8_t count)
{
    SPCR = _BV(SPE) | _BV(MSTR) | _BV(SPR0);
    PORTB &= (uint8_t)~SELECT;
    bool is_sound = spi_exchange((uint8_t)(first << 1 | (sent ? 0 : 1)));
    for (uint8_t index = 0; is_sound && index < count; index++) {
        is_sound = spi_exchange(sent ? sent[index] : 0);
        if (received)
            received[index] = SPDR;
    }
    (void)SPDR; /* clears the flag */
    PORTB |= SELECT;
    SPCR = 0; /* gives the pin back to the LED */
    return is_sound;
}

static void drive_low(uint8_t lines)
{
    DDRC = lines;
    _delay_us(HALF_BIT_US);
}

/* Up to nine clocks let a chip finish its byte. Then come a start and a stop. */
bool board_free_i2c(void)
{
    TWCR = 0;
    drive_low(0);
    for (uint8_t clocks = 0; clocks < 9 && !(PINC & SDA); clocks++) {
        drive_low(SCL);
        drive_low(0);
    }
    drive_low(SDA);
    drive_low(0);
    return (PINC & (SDA | SCL)) == (SDA | SCL);
}

/* Only wakes the processor. */
ISR(TWI_vect)
{
    TWCR = _BV(TWEN);
}

static uint8_t i2c_step(uint8_t control)
{
    TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWIE) | control;
    for (uint8_t wakings = MOST_WAKINGS; wakings; wakings--) {
        cli();
        if (TWCR & _BV(TWINT)) {
            sei();
            return TW_STATUS;
        }
        enable_interrupts_and_sleep();
    }
    return TIMED_OUT;
}

static uint8_t i2c_send(uint8_t byte)
{
    TWDR = byte;
    return i2c_step(0);
}

static bool i2c_address(uint8_t address, uint8_t first)
{
    return i2c_step(_BV(TWSTA)) == TW_START
        && i2c_send((uint8_t)(address << 1 | TW_WRITE)) == TW_MT_SLA_ACK
        && i2c_send(first) == TW_MT_DATA_ACK;
}

static bool i2c_end(bool is_sound)
{
    TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO);
    if (await(&TWCR, _BV(TWSTO), 0) && is_sound)
        return true;
    board_free_i2c();
    return false;
}

bool board_read_registers(uint8_t address, uint8_t first, uint8_t *bytes, uint8_t count)
{
    if (address == ON_SPI)
        return spi_transfer(first, 0, bytes, count);
    bool is_sound = i2c_address(address, first) && i2c_step(_BV(TWSTA)) == TW_REP_START
        && i2c_send((uint8_t)(address << 1 | TW_READ)) == TW_MR_SLA_ACK;
    while (is_sound && count--) {
        is_sound = count ? i2c_step(_BV(TWEA)) == TW_MR_DATA_ACK : i2c_step(0) == TW_MR_DATA_NACK;
        *bytes++ = TWDR;
    }
    return i2c_end(is_sound);
}

bool board_write_registers(uint8_t address, uint8_t first, const uint8_t *bytes, uint8_t count)
{
    if (address == ON_SPI)
        return spi_transfer(first, bytes, 0, count);
    bool is_sound = i2c_address(address, first);
    while (is_sound && count--)
        is_sound = i2c_send(*bytes++) == TW_MT_DATA_ACK;
    return i2c_end(is_sound);
}
