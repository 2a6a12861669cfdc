/* The I2C master, and the two pins of port C that it uses. */
#include "board.h"

enum { PINC = 0x26, DDRC, PORTC, SDA = BIT(4), SCL = BIT(5) };
enum { TWBR = 0xB8, TWSR, TWAR, TWDR, TWCR, PRESCALER = 0x03 };
enum { TWINT = BIT(7), TWEA = BIT(6), TWSTA = BIT(5), TWSTO = BIT(4), TWEN = BIT(2), TWIE = BIT(0) };
enum {
    STARTED = 0x08, RESTARTED = 0x10, WRITE_ACKNOWLEDGED = 0x18, SENT = 0x28, LOST_THE_BUS = 0x38,
    READ_ACKNOWLEDGED = 0x40, RECEIVED = 0x50, NOTHING_TO_REPORT = 0xF8,
    UNACKNOWLEDGED = 0x08 /* added to one of the above */
};
enum { BYTE_CLOCKS = 9 };

static uint32_t clock_cycles(board_t *board)
{
    return 16 + (2u * REG(TWBR) << 2 * (REG(TWSR) & PRESCALER));
}

static void set_status(board_t *board, uint8_t status)
{
    REG(TWSR) = status | (REG(TWSR) & PRESCALER);
    if (status != NOTHING_TO_REPORT)
        REG(TWCR) |= TWINT;
    set_line(board, TWI_LINE, REG(TWCR) & TWINT && REG(TWCR) & TWIE);
}

static avr_cycle_count_t condition_done(avr_t *avr, avr_cycle_count_t when, void *param)
{
    board_t *board = param;
    if (board->state.sda_held_clocks)
        return when + BYTE_CLOCKS * clock_cycles(board);
    if (REG(TWCR) & TWSTO) {
        REG(TWCR) &= ~TWSTO;
        board->twi.phase = BUS_FREE;
    }
    if (REG(TWCR) & TWSTA) {
        set_status(board, board->twi.phase == BUS_FREE ? STARTED : RESTARTED);
        board->twi.phase = ADDRESSING;
    }
    return 0;
}

static avr_cycle_count_t byte_done(avr_t *avr, avr_cycle_count_t when, void *param)
{
    board_t *board = param;
    uint8_t status;
    bool is_acknowledged;
    if (board->state.sda_held_clocks) {
        board->twi.phase = BUS_FREE;
        board->twi.chip_drives_sda = false;
        set_status(board, LOST_THE_BUS);
        return 0;
    }
    if (board->twi.phase == ADDRESSING) {
        board->twi.phase = REG(TWDR) & 1 ? READING : WRITING;
        status = REG(TWDR) & 1 ? READ_ACKNOWLEDGED : WRITE_ACKNOWLEDGED;
        is_acknowledged = board->chips(I2C_ADDRESS, REG(TWDR));
    } else if (board->twi.phase == WRITING) {
        status = SENT;
        is_acknowledged = board->chips(I2C_WRITE, REG(TWDR));
    } else {
        status = RECEIVED;
        REG(TWDR) = board->twi.chip_drives_sda ? board->chips(I2C_READ, 0) : 0xFF;
        is_acknowledged = REG(TWCR) & TWEA;
    }
    board->twi.chip_drives_sda = board->twi.phase == READING && is_acknowledged;
    set_status(board, status + (is_acknowledged ? 0 : UNACKNOWLEDGED));
    return 0;
}

/* A chip that is left in the middle of a read goes on waiting for clocks, here with SDA low. */
static void abandon_read(board_t *board)
{
    if (board->twi.chip_drives_sda && !board->state.sda_held_clocks)
        board->state.sda_held_clocks = 1 + random_byte(board) % 8;
    board->twi.chip_drives_sda = false;
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    REG(TWCR) = (value & ~TWINT) | (REG(TWCR) & ~value & TWINT);
    set_line(board, TWI_LINE, REG(TWCR) & TWINT && value & TWIE);
    if (!(value & TWEN)) {
        cancel(board, condition_done);
        cancel(board, byte_done);
        abandon_read(board);
        board->twi.phase = BUS_FREE;
    } else if (value & TWINT) {
        set_status(board, NOTHING_TO_REPORT);
        if (value & (TWSTA | TWSTO)) {
            abandon_read(board);
            after(board, clock_cycles(board), condition_done);
        } else if (board->twi.phase != BUS_FREE) {
            after(board, BYTE_CLOCKS * clock_cycles(board), byte_done);
        }
    }
}

static void write_prescaler(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    REG(TWSR) = (REG(TWSR) & ~PRESCALER) | (value & PRESCALER);
}

static uint8_t pulled_low(board_t *board)
{
    return REG(DDRC) & ~REG(PORTC) & ~(REG(TWCR) & TWEN ? SDA | SCL : 0);
}

static uint8_t read_pins(avr_t *avr, avr_io_addr_t address, void *param)
{
    board_t *board = param;
    return 0x3F & ~pulled_low(board) & ~(board->state.sda_held_clocks ? SDA : 0);
}

static void write_port(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    REG(address) = value;
    bool scl_is_low = pulled_low(board) & SCL;
    if (scl_is_low && !board->twi.scl_is_low && board->state.sda_held_clocks > 0)
        board->state.sda_held_clocks--;
    board->twi.scl_is_low = scl_is_low;
}

void twi_reset(board_t *board)
{
    for (avr_io_addr_t address = TWBR; address <= TWCR; address++) {
        on_read(board, address, NULL);
        on_write(board, address, NULL);
    }
    on_write(board, TWCR, write_control);
    on_write(board, TWSR, write_prescaler);
    on_read(board, PINC, read_pins);
    on_write(board, DDRC, write_port);
    on_write(board, PORTC, write_port);
    REG(TWSR) = NOTHING_TO_REPORT;
    abandon_read(board);
    board->twi.phase = BUS_FREE;
    board->twi.scl_is_low = false;
}
