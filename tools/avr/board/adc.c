/* The converter, in single conversions against AVCC. Each takes its true time. */
#include "board.h"

enum { PRR = 0x64, ADCL = 0x78, ADCH, ADCSRA, ADCSRB, ADMUX };
enum { PRADC = BIT(0), ADEN = BIT(7), ADSC = BIT(6), ADIF = BIT(4), PRESCALER = 0x07 };
enum { REFERENCE = 0xC0, AVCC = 0x40, ADLAR = BIT(5), CHANNEL = 0x0F };
enum { CLOCKS = 13, FIRST_CLOCKS = 25, FULL_SCALE = 1023 };

static avr_cycle_count_t conversion_ends(avr_t *avr, avr_cycle_count_t when, void *param)
{
    board_t *board = param;
    uint16_t result = REG(ADMUX) & ADLAR ? board->adc_sample << 6 : board->adc_sample;
    REG(ADCL) = (uint8_t)result;
    REG(ADCH) = (uint8_t)(result >> 8);
    REG(ADCSRA) = (REG(ADCSRA) & ~ADSC) | ADIF;
    return 0;
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    uint8_t before = REG(ADCSRA);
    if (REG(PRR) & PRADC)
        return;
    REG(ADCSRA) = (value & ~ADIF) | (before & ADSC) | (before & ADIF & ~value);
    if (!(value & ADEN)) {
        REG(ADCSRA) &= ~ADSC;
        cancel(board, conversion_ends);
    } else if (value & ADSC && !(before & ADSC)) {
        /* AREF is open on these boards, so any other reference is exceeded. */
        bool is_scaled = (REG(ADMUX) & REFERENCE) == AVCC;
        board->adc_sample = is_scaled ? board->chips(ADC_SAMPLE, REG(ADMUX) & CHANNEL) : FULL_SCALE;
        unsigned divisor = value & PRESCALER ? 1u << (value & PRESCALER) : 2;
        after(board, (before & ADEN ? CLOCKS : FIRST_CLOCKS) * divisor, conversion_ends);
    }
}

void adc_reset(board_t *board)
{
    for (avr_io_addr_t address = ADCL; address <= ADMUX; address++) {
        on_read(board, address, NULL);
        on_write(board, address, address == ADCSRA ? write_control : NULL);
        REG(address) = 0;
    }
}
