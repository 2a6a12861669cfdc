/* The UART at 115,200 baud, 8N1. */
#include <avr/interrupt.h>
#include <avr/io.h>

#include "avr.h"
#include "framing.h"

#define BAUD 115200UL
#define LISTENING (_BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0))

void serial_start(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = (F_CPU + 4 * BAUD) / (8 * BAUD) - 1;
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = LISTENING;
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
