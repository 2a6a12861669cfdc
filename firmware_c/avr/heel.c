/* The force sensor under the heel. The converter has no FIFO, so the tick fills one for it. */
#include <avr/io.h>
#include <util/atomic.h>

#include "avr.h"

#ifdef CONFIG_HEEL_PIN

#define PERIOD_MS 8
#define READINGS 32
#define SLOWEST_CLOCK (_BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0))

static volatile uint16_t readings[READINGS];

/* The ticks' low byte names a place in the ring. */
STATIC_ASSERT(the_ring_lasts_256_ms, READINGS * PERIOD_MS == 256);

void heel_tick(uint8_t now_ms)
{
    if (now_ms % PERIOD_MS == PERIOD_MS - 1) {
        PRR &= (uint8_t)~_BV(PRADC);
        ADMUX = _BV(REFS0) | CONFIG_HEEL_PIN;
        ADCSRA = _BV(ADEN) | _BV(ADSC) | SLOWEST_CLOCK;
    } else if (now_ms % PERIOD_MS == 0) {
        readings[now_ms / PERIOD_MS] = ADC;
    }
}

int16_t board_heel(uint16_t age_ms)
{
    uint16_t reading = 0;
    age_ms = MIN(age_ms, (READINGS - 2) * PERIOD_MS);
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE)
    {
        reading = readings[(uint8_t)(board_ticks_ms() - age_ms + PERIOD_MS / 2) / PERIOD_MS];
    }
    return (int16_t)(reading << 5);
}

#else

void heel_tick(uint8_t now_ms)
{
    (void)now_ms;
}

int16_t board_heel(uint16_t age_ms)
{
    (void)age_ms;
    return 0;
}

#endif
