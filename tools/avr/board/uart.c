/* USART0, 8N1, and the wire to a host that may have chosen another speed. */
#include "board.h"

enum { UCSR0A = 0xC0, UCSR0B, UCSR0C, UBRR0L = 0xC4, UBRR0H, UDR0 };
enum { RXC = BIT(7), TXC = BIT(6), UDRE = BIT(5), DOR = BIT(3), U2X = BIT(1) };
enum { RXEN = BIT(4), TXEN = BIT(3), EIGHT_BITS = 0x06 };
enum { FRAME_BITS = 10 };

static uint32_t bit_cycles(board_t *board)
{
    return ((REG(UBRR0H) << 8 | REG(UBRR0L)) + 1u) * (REG(UCSR0A) & U2X ? 8 : 16);
}

static uint32_t host_frame_cycles(board_t *board)
{
    return FRAME_BITS * CPU_HZ / board->state.host_baud;
}

/* What a receiver makes of a byte: it samples in the middle of what it takes for each bit. */
static uint8_t as_heard(uint8_t byte, uint32_t sender_cycles, uint32_t receiver_cycles)
{
    uint32_t levels = ~0x1FFu | byte << 1;
    uint8_t heard = 0;
    for (unsigned bit = 0; bit < 8; bit++) {
        uint32_t sent_bit = (2 * bit + 3) * receiver_cycles / (2 * sender_cycles);
        heard |= (sent_bit > 9 || levels >> sent_bit & 1) << bit;
    }
    return heard;
}

static void update(board_t *board)
{
    REG(UCSR0A) = (REG(UCSR0A) & ~RXC) | (board->uart.received_count ? RXC : 0);
    uint8_t wanted = REG(UCSR0A) & REG(UCSR0B); /* each flag lies where its enable bit does */
    set_line(board, RX_LINE, wanted & RXC);
    set_line(board, TX_LINE, wanted & TXC);
    set_line(board, UDRE_LINE, wanted & UDRE);
}

static avr_cycle_count_t byte_arrives(avr_t *avr, avr_cycle_count_t when, void *param)
{
    board_t *board = param;
    wire_t *wire = &board->uart.from_host;
    uint8_t byte = wire->bytes[wire->taken++ % WIRE_BYTES];
    if (REG(UCSR0B) & RXEN) {
        /* Two bytes wait in the buffer, and a third in the shift register until a fourth comes. */
        if (board->uart.received_count == sizeof board->uart.received) {
            board->uart.received_count--;
            board->state.uart_overruns += avr->pc < avr->reset_pc;
            REG(UCSR0A) |= DOR;
        }
        board->uart.received[board->uart.received_count++] =
            as_heard(byte, host_frame_cycles(board), FRAME_BITS * bit_cycles(board));
        update(board);
    }
    return wire->taken == wire->put ? 0 : when + host_frame_cycles(board);
}

static avr_cycle_count_t byte_leaves(avr_t *avr, avr_cycle_count_t when, void *param)
{
    board_t *board = param;
    wire_t *wire = &board->uart.to_host;
    uint32_t frame_cycles = FRAME_BITS * bit_cycles(board);
    if (wire->put - wire->taken < WIRE_BYTES)
        wire->bytes[wire->put++ % WIRE_BYTES] =
            as_heard(board->uart.shifting, frame_cycles, host_frame_cycles(board));
    board->uart.shifting = board->uart.waiting;
    board->uart.is_shifting = !(REG(UCSR0A) & UDRE);
    REG(UCSR0A) |= board->uart.is_shifting ? UDRE : TXC;
    update(board);
    return board->uart.is_shifting ? when + frame_cycles : 0;
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *param)
{
    board_t *board = param;
    uint8_t *received = board->uart.received, byte = received[0];
    if (board->uart.received_count) {
        board->uart.received_count--;
        received[0] = received[1];
        received[1] = received[2];
    }
    REG(UCSR0A) &= ~DOR;
    update(board);
    return byte;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    if (!(REG(UCSR0B) & TXEN && REG(UCSR0A) & UDRE))
        return;
    if (board->uart.is_shifting) {
        board->uart.waiting = value;
        REG(UCSR0A) &= ~UDRE;
    } else {
        board->uart.shifting = value;
        board->uart.is_shifting = true;
        after(board, FRAME_BITS * bit_cycles(board), byte_leaves);
    }
    update(board);
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *param)
{
    board_t *board = param;
    if (address == UCSR0A)
        value = (REG(UCSR0A) & ~U2X & ~(value & TXC)) | (value & U2X);
    REG(address) = value;
    if (!(REG(UCSR0B) & RXEN))
        board->uart.received_count = 0;
    update(board);
}

void uart_reset(board_t *board)
{
    for (avr_io_addr_t address = UCSR0A; address <= UDR0; address++) {
        on_read(board, address, address == UDR0 ? read_data : NULL);
        on_write(board, address, address == UDR0 ? write_data : write_control);
        REG(address) = 0;
    }
    REG(UCSR0A) = UDRE;
    REG(UCSR0C) = EIGHT_BITS;
    board->uart.received_count = 0;
    board->uart.is_shifting = false;
    if (board->uart.from_host.taken != board->uart.from_host.put)
        after(board, host_frame_cycles(board), byte_arrives);
}

void board_send(board_t *board, const uint8_t *bytes, uint32_t count)
{
    wire_t *wire = &board->uart.from_host;
    if (count && wire->taken == wire->put)
        after(board, host_frame_cycles(board), byte_arrives);
    for (uint32_t at = 0; at < count && wire->put - wire->taken < WIRE_BYTES; at++)
        wire->bytes[wire->put++ % WIRE_BYTES] = bytes[at];
}

uint32_t board_receive(board_t *board, uint8_t bytes[WIRE_BYTES])
{
    wire_t *wire = &board->uart.to_host;
    uint32_t count = 0;
    while (wire->taken != wire->put)
        bytes[count++] = wire->bytes[wire->taken++ % WIRE_BYTES];
    return count;
}
