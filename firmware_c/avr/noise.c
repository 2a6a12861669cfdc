/* An ATmega328P has no documented serial number, so a board's id is drawn once, from this. */
#include <avr/io.h>
#include <util/delay.h>

#include "arithmetic.h"
#include "board.h"

#define CONVERSION_US 30
#define OPEN_PINS 4 /* A0 to A3 */

/* The low bits of unconnected inputs converted too fast, and how RAM came up. */
uint32_t board_noise(void)
{
    extern uint8_t __heap_start;
    uint32_t noise = crc32_bytes(0, &__heap_start, UINT8_MAX);
    PRR &= (uint8_t)~_BV(PRADC);
    for (uint8_t reading = 0; reading < 128; reading++) {
        ADMUX = _BV(REFS0) | reading % OPEN_PINS;
        ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADPS2);
        _delay_us(CONVERSION_US);
        noise = crc32_byte(noise, (uint8_t)ADC);
    }
    ADCSRA = 0;
    PRR |= _BV(PRADC);
    return noise;
}
