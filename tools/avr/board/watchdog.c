/* The watchdog. After it has bitten it stays on, at 16 ms, until WDRF is cleared. */
#include "board.h"

enum { WDTCSR = 0x60, WDIF = BIT(7), WDIE = BIT(6), WDP3 = BIT(5), WDCE = BIT(4), WDE = BIT(3) };
enum { WDP = 0x07, UNLOCKED_CYCLES = 4, SHORTEST_US = 16000 };

static avr_cycle_count_t period_cycles(board_t *board)
{
    unsigned doublings = (REG(WDTCSR) & WDP) + (REG(WDTCSR) & WDP3 ? 8 : 0);
    return (avr_cycle_count_t)SHORTEST_US * CYCLES_PER_US << doublings;
}

static avr_cycle_count_t time_out(avr_t *avr, avr_cycle_count_t when, void *param)
{
    board_t *board = param;
    bool may_interrupt = (REG(WDTCSR) & (WDIE | WDIF)) == WDIE;
    board->watchdog.has_bitten = REG(WDTCSR) & WDE && !may_interrupt;
    REG(WDTCSR) |= WDIF;
    set_line(board, WDT_LINE, REG(WDTCSR) & WDIE);
    return when + period_cycles(board);
}

void watchdog_feed(board_t *board)
{
    if (REG(WDTCSR) & (WDE | WDIE))
        after(board, period_cycles(board), time_out);
    else
        cancel(board, time_out);
}

void watchdog_interrupt_taken(board_t *board)
{
    if (REG(WDTCSR) & WDE)
        REG(WDTCSR) &= ~WDIE;
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    uint8_t writable = avr->cycle <= board->watchdog.unlocked_until ? WDIE | WDE | WDP | WDP3 : WDIE;
    board->watchdog.unlocked_until =
        value & WDCE && value & WDE ? avr->cycle + UNLOCKED_CYCLES : 0;
    REG(WDTCSR) = (REG(WDTCSR) & ~writable & ~(value & WDIF)) | (value & (writable | WDE));
    if (REG(MCUSR) & WDRF)
        REG(WDTCSR) |= WDE;
    set_line(board, WDT_LINE, REG(WDTCSR) & WDIF && REG(WDTCSR) & WDIE);
    watchdog_feed(board);
}

void watchdog_reset(board_t *board)
{
    on_write(board, WDTCSR, write_control);
    board->watchdog.has_bitten = false;
    board->watchdog.unlocked_until = 0;
    REG(WDTCSR) = REG(MCUSR) & WDRF ? WDE : 0;
    watchdog_feed(board);
}
