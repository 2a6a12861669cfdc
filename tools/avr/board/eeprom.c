/* EEPROM. A write takes its time, outlasts a reset, and is torn by a power cut. */
#include "board.h"

enum { EECR = 0x3F, EEDR, EEARL, EEARH };
enum { EERE = BIT(0), EEPE = BIT(1), EEMPE = BIT(2), EERIE = BIT(3) };
enum { ERASE_ONLY = BIT(4), WRITE_ONLY = BIT(5), MODE = ERASE_ONLY | WRITE_ONLY };
enum { ARMED_CYCLES = 4, READ_CYCLES = 4, BOTH_STEPS_US = 3400, ONE_STEP_US = 1800 };

static void update(board_t *board)
{
    REG(EECR) = (REG(EECR) & ~EEPE) | (board->eeprom.done_at ? EEPE : 0);
    set_line(board, EE_LINE, (REG(EECR) & (EERIE | EEPE)) == EERIE);
}

static avr_cycle_count_t write_done(avr_t *avr, avr_cycle_count_t when, void *param)
{
    board_t *board = param;
    board->state.eeprom[board->eeprom.address] = board->eeprom.value;
    board->eeprom.done_at = 0;
    update(board);
    return 0;
}

static void start_write(board_t *board, uint16_t address)
{
    uint8_t mode = REG(EECR) & MODE;
    uint8_t erased = mode == WRITE_ONLY ? board->state.eeprom[address] : 0xFF;
    uint32_t cycles = (mode ? ONE_STEP_US : BOTH_STEPS_US) * CYCLES_PER_US;
    board->eeprom.address = address;
    board->eeprom.value = mode == ERASE_ONLY ? erased : erased & REG(EEDR);
    board->eeprom.done_at = board->avr->cycle + cycles;
    board->state.eeprom_wear[address]++;
    after(board, cycles, write_done);
    if (board->state.stop_at_eeprom_write && !--board->state.stop_at_eeprom_write)
        board->until = board->avr->cycle;
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    uint16_t cell = (REG(EEARH) << 8 | REG(EEARL)) % EEPROM_BYTES;
    uint8_t writable = board->eeprom.done_at ? EERIE : EERIE | MODE;
    REG(EECR) = (REG(EECR) & ~writable) | (value & writable);
    if (!board->eeprom.done_at) {
        if (value & EEPE && avr->cycle <= board->eeprom.armed_until) {
            start_write(board, cell);
        } else if (value & EERE) {
            REG(EEDR) = board->state.eeprom[cell];
            avr->cycle += READ_CYCLES;
        }
    }
    if (value & EEMPE)
        board->eeprom.armed_until = avr->cycle + ARMED_CYCLES;
    update(board);
}

void eeprom_reset(board_t *board)
{
    on_write(board, EECR, write_control);
    avr_cycle_count_t now = board->avr->cycle, done_at = board->eeprom.done_at;
    if (done_at)
        after(board, done_at > now ? done_at - now : 1, write_done);
    update(board);
}

void eeprom_lose_power(board_t *board)
{
    if (board->eeprom.done_at)
        board->state.eeprom[board->eeprom.address] = random_byte(board);
    board->eeprom.done_at = 0;
}
