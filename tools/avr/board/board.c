/* The processor: resets, interrupts, the run loop, and what is counted along the way. */
#include "board.h"

#include <stdlib.h>
#include <string.h>

#include <avr_watchdog.h>
#include <sim_core.h>

enum { RAM_START = 0x100, RAM_BYTES = 2048, SMCR = 0x53, SLEEP_MODE = 0x0E };
enum { GPIOR0 = 0x3E, GPIOR1 = 0x4A };
enum { INTERRUPT_CYCLES = 4, WAKE_CYCLES = 4, LONGEST_BATCH_CYCLES = 10000 };
enum { RAN, CRASHED, SLEPT_TOO_DEEPLY };

static const uint8_t VECTOR_NUMBERS[LINES] = {6, 17, 18, 19, 20, 22, 24};
static const avr_regbit_t ENABLE_BITS[LINES] = {
    AVR_IO_REGBIT(0x60, 6), AVR_IO_REGBIT(0x4C, 7), AVR_IO_REGBIT(0xC1, 7), AVR_IO_REGBIT(0xC1, 5),
    AVR_IO_REGBIT(0xC1, 6), AVR_IO_REGBIT(0x3F, 3), AVR_IO_REGBIT(0xBC, 0),
};
/* The flags that are cleared by taking their interrupt. */
static const avr_regbit_t FLAG_BITS[LINES] = {
    [WDT_LINE] = AVR_IO_REGBIT(0x60, 7),
    [SPI_LINE] = AVR_IO_REGBIT(0x4D, 7),
    [TX_LINE] = AVR_IO_REGBIT(0xC0, 6),
};

void on_read(board_t *board, avr_io_addr_t address, avr_io_read_t handler)
{
    board->avr->io[AVR_DATA_TO_IO(address)].r.c = handler;
    board->avr->io[AVR_DATA_TO_IO(address)].r.param = board;
}

void on_write(board_t *board, avr_io_addr_t address, avr_io_write_t handler)
{
    board->avr->io[AVR_DATA_TO_IO(address)].w.c = handler;
    board->avr->io[AVR_DATA_TO_IO(address)].w.param = board;
}

void after(board_t *board, avr_cycle_count_t cycles, avr_cycle_timer_t handler)
{
    avr_cycle_timer_register(board->avr, cycles, handler, board);
    board->avr->run_cycle_count = 0;
}

void cancel(board_t *board, avr_cycle_timer_t handler)
{
    avr_cycle_timer_cancel(board->avr, handler, board);
}

/* These interrupts are levels: they are taken again for as long as their cause stands. */
void set_line(board_t *board, line_t line, bool is_raised)
{
    if (is_raised) {
        board->raised_lines |= BIT(line);
        board->avr->run_cycle_count = 0;
    } else {
        board->raised_lines &= ~BIT(line);
        board->vectors[line].pending = 0;
    }
}

uint8_t random_byte(board_t *board)
{
    board->random = board->random * 1664525u + 1013904223u;
    return (uint8_t)(board->random >> 24);
}

/* A push sets SPL and then SPH. A function's prologue sets them the other way round, with OUT. */
static void write_sp(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    REG(address) = value;
    bool is_out = (avr->flash[avr->pc + 1] & 0xF8) == 0xB8;
    bool is_complete = is_out == (address == R_SPL);
    uint32_t sp = REG(R_SPH) << 8 | REG(R_SPL);
    if (is_complete && avr->pc < avr->reset_pc && sp < board->state.lowest_sp)
        board->state.lowest_sp = sp;
}

static void write_trace(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    board->chips(address == GPIOR1 ? TRACE_BYTE : TRACE_END, value);
}

static int take_wdr_instruction(avr_io_t *module, uint32_t request, void *argument)
{
    if (request != AVR_IOCTL_WATCHDOG_RESET)
        return -1;
    watchdog_feed((board_t *)module);
    return 0;
}

static void keep_quiet(avr_t *avr, const int level, const char *format, va_list arguments) {}

static void reset(board_t *board, uint8_t flags)
{
    avr_t *avr = board->avr;
    uint8_t ram[RAM_BYTES];
    avr_cycle_count_t cycle = avr->cycle;
    memcpy(ram, avr->data + RAM_START, RAM_BYTES);
    on_write(board, R_SPL, NULL);
    on_write(board, R_SPH, NULL);
    avr_reset(avr);
    memcpy(avr->data + RAM_START, ram, RAM_BYTES);
    avr->cycle = cycle;
    avr->run_cycle_limit = LONGEST_BATCH_CYCLES;
    REG(MCUSR) = flags;
    board->raised_lines = 0;
    on_write(board, R_SPL, write_sp);
    on_write(board, R_SPH, write_sp);
    adc_reset(board);
    uart_reset(board);
    twi_reset(board);
    spi_reset(board);
    eeprom_reset(board);
    watchdog_reset(board);
}

static void take_interrupt(board_t *board)
{
    avr_t *avr = board->avr;
    /* simavr lets two instructions follow SEI, where the chip lets one. */
    if (avr->interrupt_state < 0)
        avr_service_interrupts(avr);
    while (avr->interrupt_state > 0 && avr->sreg[S_I])
        avr_service_interrupts(avr);
    if (avr->sreg[S_I])
        return;
    avr->cycle += INTERRUPT_CYCLES;
    avr->interrupts.running_ptr = 0; /* a handler need not return */
    for (line_t line = 0; line < LINES; line++) {
        if (FLAG_BITS[line].reg && avr->pc == VECTOR_NUMBERS[line] * avr->vector_size) {
            avr_regbit_clear(avr, FLAG_BITS[line]);
            set_line(board, line, false);
            if (line == WDT_LINE)
                watchdog_interrupt_taken(board);
        }
    }
}

int board_run(board_t *board, uint64_t until)
{
    avr_t *avr = board->avr;
    board->until = until;
    while (avr->cycle < board->until) {
        if (avr->run_cycle_count > board->until - avr->cycle)
            avr->run_cycle_count = board->until - avr->cycle;
        if (avr->state == cpu_Running)
            avr->pc = avr_run_one(avr);
        bool was_asleep = avr->state == cpu_Sleeping;
        if (!was_asleep && avr->state != cpu_Running)
            return CRASHED;
        if (was_asleep && REG(SMCR) & SLEEP_MODE)
            return SLEPT_TOO_DEEPLY;
        avr_cycle_count_t idle = avr_cycle_timer_process(avr);
        if (board->watchdog.has_bitten) {
            board->state.watchdog_resets += avr->pc < avr->reset_pc; /* Optiboot leaves this way */
            reset(board, REG(MCUSR) | WDRF);
            continue;
        }
        if (avr->sreg[S_I]) {
            for (line_t line = 0; board->raised_lines >> line; line++)
                if (board->raised_lines & BIT(line))
                    avr_raise_interrupt(avr, &board->vectors[line]);
            if (avr->interrupt_state)
                take_interrupt(board);
        } else if (was_asleep) {
            avr->state = cpu_Sleeping;
        }
        if (avr->state == cpu_Sleeping && avr->cycle < board->until) {
            if (idle > board->until - avr->cycle)
                idle = board->until - avr->cycle;
            avr->cycle += idle;
            board->state.asleep_cycles += idle;
        } else if (was_asleep) {
            avr->cycle += WAKE_CYCLES;
        }
    }
    return RAN;
}

void board_press_reset(board_t *board)
{
    reset(board, REG(MCUSR) | EXTRF);
}

void board_power_cycle(board_t *board, uint64_t dark_cycles)
{
    eeprom_lose_power(board);
    board->twi.chip_drives_sda = false;
    board->avr->cycle += dark_cycles;
    for (unsigned at = 0; at < RAM_BYTES; at++)
        REG(RAM_START + at) = random_byte(board);
    reset(board, PORF);
    for (unsigned at = 0; at < 32; at++)
        REG(at) = random_byte(board);
}

void board_jump(board_t *board, uint32_t address, bool with_interrupts)
{
    board->avr->pc = address;
    board->avr->state = cpu_Running;
    board->avr->sreg[S_I] = with_interrupts;
    board->avr->interrupt_state = with_interrupts ? -1 : 0;
}

board_t *board_new(uint32_t boot_address, uint32_t seed, chips_t chips)
{
    avr_global_logger_set(keep_quiet);
    board_t *board = calloc(1, sizeof *board);
    avr_t *avr = board->avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr->frequency = CPU_HZ;
    avr->reset_pc = boot_address;
    avr->codeend = avr->flashend;
    board->module = (avr_io_t){.kind = "board", .ioctl = take_wdr_instruction};
    avr_register_io(avr, &board->module);
    for (line_t line = 0; line < LINES; line++) {
        board->vectors[line].vector = VECTOR_NUMBERS[line];
        board->vectors[line].enable = ENABLE_BITS[line];
        avr_register_vector(avr, &board->vectors[line]);
    }
    on_write(board, GPIOR0, write_trace);
    on_write(board, GPIOR1, write_trace);
    board->chips = chips;
    board->random = seed;
    board->state.lowest_sp = avr->ramend;
    memset(board->state.eeprom, 0xFF, EEPROM_BYTES);
    return board;
}

void board_free(board_t *board)
{
    avr_terminate(board->avr);
    free(board->avr);
    free(board);
}

state_t *board_state(board_t *board) { return &board->state; }
uint8_t *board_flash(board_t *board) { return board->avr->flash; }
uint8_t *board_data(board_t *board) { return board->avr->data; }
uint64_t *board_cycle(board_t *board) { return &board->avr->cycle; }
uint32_t board_pc(board_t *board) { return board->avr->pc; }
bool board_is_asleep(board_t *board) { return board->avr->state == cpu_Sleeping; }
