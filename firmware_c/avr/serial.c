/* The UART at 115,200 baud or a radio bridge's speed, 8N1. */
#include <avr/interrupt.h>
#include <avr/io.h>

#include "avr.h"
#include "framing.h"

#define BAUD 115200UL
#define DIVISOR(baud) ((F_CPU + 4 * (baud)) / (8 * (baud)) - 1)
#define LISTENING (_BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0))

void serial_start(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = DIVISOR(BAUD);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = LISTENING;
}

void board_take_radio_speed(void)
{
    UBRR0 = DIVISOR(CONFIG_RADIO_BAUD ? CONFIG_RADIO_BAUD : BAUD);
}

ISR(USART_RX_vect)
{
    framing_take(UDR0);
}

/* Only wakes the processor. */
ISR(USART_UDRE_vect)
{
    UCSR0B = LISTENING;
}

void board_send(uint8_t byte)
{
    while (!(UCSR0A & _BV(UDRE0))) {
        cli();
        UCSR0B = LISTENING | _BV(UDRIE0);
        enable_interrupts_and_sleep();
    }
    UDR0 = byte;
}
