/* The SPI master, with a mode 0 chip whose select is on D10. */
#include "board.h"

enum { DDRB = 0x24, PORTB, SELECT = BIT(2), MOSI = BIT(3), SCK = BIT(5) };
enum { SPCR = 0x4C, SPSR, SPDR };
enum { SPIE = BIT(7), SPE = BIT(6), DORD = BIT(5), MSTR = BIT(4), MODE = 0x0C, RATE = 0x03 };
enum { SPIF = BIT(7), WCOL = BIT(6), SPI2X = BIT(0) };

static avr_cycle_count_t byte_done(avr_t *avr, avr_cycle_count_t when, void *param)
{
    board_t *board = param;
    bool is_heard = board->spi.is_selected && !(REG(SPCR) & (DORD | MODE))
                    && (REG(DDRB) & (MOSI | SCK)) == (MOSI | SCK);
    board->spi.received = is_heard ? board->chips(SPI_EXCHANGE, board->spi.sent) : 0xFF;
    board->spi.is_busy = false;
    REG(SPSR) |= SPIF;
    set_line(board, SPI_LINE, REG(SPCR) & SPIE);
    return 0;
}

static uint8_t read_status(avr_t *avr, avr_io_addr_t address, void *param)
{
    board_t *board = param;
    board->spi.flag_was_read = REG(SPSR) & SPIF;
    return REG(SPSR);
}

static void write_status(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    REG(SPSR) = (REG(SPSR) & ~SPI2X) | (value & SPI2X);
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *param)
{
    board_t *board = param;
    if (board->spi.flag_was_read) {
        board->spi.flag_was_read = false;
        REG(SPSR) &= ~(SPIF | WCOL);
        set_line(board, SPI_LINE, false);
    }
    return board->spi.received;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    static const uint8_t DIVIDERS[] = {4, 16, 64, 128};
    board_t *board = param;
    read_data(avr, address, param); /* either access clears the flags */
    if (board->spi.is_busy) {
        REG(SPSR) |= WCOL;
    } else if ((REG(SPCR) & (SPE | MSTR)) == (SPE | MSTR)) {
        board->spi.sent = value;
        board->spi.is_busy = true;
        after(board, 1 + 8u * (DIVIDERS[REG(SPCR) & RATE] >> (REG(SPSR) & SPI2X)), byte_done);
    }
}

static void write_port(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    REG(address) = value;
    bool is_selected = REG(DDRB) & ~REG(PORTB) & SELECT;
    if (is_selected && !board->spi.is_selected)
        board->chips(SPI_SELECT, 0);
    board->spi.is_selected = is_selected;
}

void spi_reset(board_t *board)
{
    on_read(board, SPSR, read_status);
    on_write(board, SPSR, write_status);
    on_read(board, SPDR, read_data);
    on_write(board, SPDR, write_data);
    on_write(board, DDRB, write_port);
    on_write(board, PORTB, write_port);
    board->spi.is_busy = board->spi.is_selected = board->spi.flag_was_read = false;
}
