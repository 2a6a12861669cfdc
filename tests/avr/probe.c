/* Tries the emulator's peripherals one at a time: a letter on the UART names the trial. */
#include <avr/eeprom.h>
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

static volatile uint8_t letter, ticks;
static uint8_t kept __attribute__((section(".noinit")));

ISR(USART_RX_vect) { letter = UDR0; }
ISR(TIMER0_OVF_vect) { ticks++; }

static void put(uint8_t byte)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = byte;
}

static uint8_t twi(uint8_t byte, uint8_t control)
{
    TWDR = byte;
    TWCR = _BV(TWINT) | _BV(TWEN) | control;
    loop_until_bit_is_set(TWCR, TWINT);
    return TWSR;
}

static uint8_t spi(uint8_t byte)
{
    SPDR = byte;
    loop_until_bit_is_set(SPSR, SPIF);
    return SPDR;
}

/* Replies with each status, the MPU's WHO_AM_I, and the time taken in units of 4 us. */
static void try_i2c(void)
{
    TWBR = 72; /* 100 kHz */
    TCNT1 = 0;
    uint8_t reply[9] = {twi(0, _BV(TWSTA))};
    reply[1] = twi(0x68 << 1, 0);
    reply[2] = twi(0x75, 0);
    reply[3] = twi(0, _BV(TWSTA));
    reply[4] = twi(0x68 << 1 | 1, 0);
    reply[5] = twi(0, _BV(TWEA));
    reply[7] = TWDR;
    reply[6] = twi(0, 0);
    reply[8] = TCNT1;
    TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO);
    for (uint8_t at = 0; at < sizeof reply; at++)
        put(reply[at]);
}

static void try_spi(void)
{
    DDRB = _BV(PB2) | _BV(PB3) | _BV(PB5);
    PORTB = 0;
    SPCR = _BV(SPE) | _BV(MSTR);
    spi(1);
    for (uint8_t at = 0; at < 3; at++)
        put(spi(0));
    PORTB = _BV(PB2);
}

static void __attribute__((noinline)) use_stack(void)
{
    volatile uint8_t room[700];
    room[0] = 0;
    put(room[0]);
}

int main(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = 16;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
    TCCR0B = TCCR1B = _BV(CS01) | _BV(CS00);
    TIMSK0 = _BV(TOIE0);
    wdt_enable(WDTO_250MS);
    sleep_enable();
    sei();
    for (;;) {
        sleep_cpu();
        wdt_reset();
        uint8_t trial = letter;
        letter = 0;
        if (trial == 'i')
            try_i2c();
        if (trial == 's')
            try_spi();
        if (trial == 'd')
            use_stack();
        if (trial == 'k')
            put(++kept);
        for (uint16_t at = 0; trial == 'u' && at < 1000; at++)
            put(at);
        for (uint16_t at = 0; trial == 'e' && at < 10; at++)
            eeprom_write_byte((uint8_t *)at, at);
    }
}
