/* Start-up, the watchdog, the millisecond tick and sleep. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/atomic.h>

#include "app.h"
#include "avr.h"

#define WATCHDOG_2_S (_BV(WDP2) | _BV(WDP1) | _BV(WDP0))
#define US_PER_COUNT 4 /* of the timer */
#define HAS_HUNG 0xA5 /* in GPIOR2, which a reset clears and a jump does not */

static volatile uint16_t ticks_ms;

ISR(TIMER0_COMPA_vect)
{
    heel_tick((uint8_t)++ticks_ms);
}

/* The old Nano bootloader leaves the watchdog running after a watchdog reset, and so is reset for
 * ever. The first time-out therefore only jumps to the start. The second, which comes only if
 * interrupts were off, does reset. */
ISR(WDT_vect, ISR_NAKED)
{
    __asm__ volatile("ldi r16, %0\n\tout %1, r16\n\tjmp 0"
                     :
                     : "M"(HAS_HUNG), "I"(_SFR_IO_ADDR(GPIOR2)));
}

uint16_t board_ticks_ms(void)
{
    uint16_t now_ms = 0;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { now_ms = ticks_ms; }
    return now_ms;
}

uint16_t board_ticks_us(void)
{
    uint16_t now_ms;
    uint8_t count;
    do { /* Interrupts are on, so a tick that falls due in between is seen. */
        now_ms = board_ticks_ms();
        count = TCNT0;
    } while (now_ms != board_ticks_ms());
    return 1000 * now_ms + US_PER_COUNT * count;
}

void board_idle(void)
{
    sleep_cpu();
}

void board_trace_number(int32_t number)
{
    for (uint8_t index = 0; index < sizeof number; index++, number >>= 8)
        GPIOR1 = (uint8_t)number;
}

void board_trace_kind(uint8_t kind)
{
    GPIOR0 = kind;
}

/* Most bootloaders clear MCUSR. Then only RAM can tell whether the power has been off. */
static enum start_cause take_start_cause(void)
{
    enum start_cause cause = GPIOR2 == HAS_HUNG ? START_WATCHDOG : START_UNKNOWN;
    if (MCUSR & (_BV(PORF) | _BV(BORF)))
        cause = START_POWER;
    MCUSR = 0;
    GPIOR2 = 0;
    return cause;
}

static void start_watchdog(void)
{
    wdt_reset();
    WDTCSR = _BV(WDCE) | _BV(WDE);
    WDTCSR = _BV(WDIE) | _BV(WDE) | WATCHDOG_2_S;
}

static void start_ticks(void)
{
    TCCR0A = _BV(WGM01);
    TCCR0B = _BV(CS01) | _BV(CS00);
    OCR0A = F_CPU / 64 / 1000 - 1;
    TIMSK0 = _BV(OCIE0A);
}

int main(void)
{
    enum start_cause cause = take_start_cause();
    start_watchdog();
    start_ticks();
    serial_start();
    buses_start();
    ACSR = _BV(ACD);
    PRR = _BV(PRTIM1) | _BV(PRTIM2) | _BV(PRADC);
    SMCR = _BV(SE); /* idle: deeper sleep would stop the tick and the UART */
    sei();

    app_start(cause);
    for (;;) {
        wdt_reset();
        app_work();
        board_idle();
    }
}
