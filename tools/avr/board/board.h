/* An ATmega328P on an Arduino board.
 *
 * simavr supplies the processor, its timers and its flash. The peripherals beside this file take
 * the place of simavr's, which charge no bus time, never overrun and write EEPROM at once.
 * Names of registers and bits are the data sheet's.
 */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <sim_avr.h>
#include <sim_io.h>

#define CPU_HZ 16000000u
#define CYCLES_PER_US (CPU_HZ / 1000000u)
#define EEPROM_BYTES 1024u
#define WIRE_BYTES 65536u
#define BIT(n) (1u << (n))
#define REG(address) (board->avr->data[address])

enum { MCUSR = 0x54, PORF = BIT(0), EXTRF = BIT(1), WDRF = BIT(3) };

typedef enum { WDT_LINE, SPI_LINE, RX_LINE, UDRE_LINE, TX_LINE, EE_LINE, TWI_LINE, LINES } line_t;

/* What Python is told. The chips on the buses answer with a byte, or with 1 to acknowledge;
 * an analogue pin with its 10 bits. */
typedef enum {
    I2C_ADDRESS, I2C_WRITE, I2C_READ, SPI_SELECT, SPI_EXCHANGE, ADC_SAMPLE, TRACE_BYTE, TRACE_END
} bus_event_t;
typedef int (*chips_t)(bus_event_t event, int byte);

typedef struct {
    uint8_t bytes[WIRE_BYTES];
    uint32_t put, taken;
} wire_t;

/* The part that Python reads and writes: keep `State` in _core.py the same. */
typedef struct {
    uint64_t asleep_cycles;
    uint32_t lowest_sp;
    uint32_t watchdog_resets;
    uint32_t uart_overruns;
    uint32_t host_baud;
    int32_t sda_held_clocks; /* a chip holds SDA low for this many pulses of SCL; -1 for ever */
    uint32_t stop_at_eeprom_write;
    uint32_t eeprom_wear[EEPROM_BYTES];
    uint8_t eeprom[EEPROM_BYTES];
} state_t;

typedef struct {
    avr_io_t module; /* first, so that simavr's pointer to it is one to the board */
    avr_t *avr;
    state_t state;
    chips_t chips;
    avr_cycle_count_t until;
    uint32_t random;
    uint32_t raised_lines;
    uint16_t adc_sample;
    avr_int_vector_t vectors[LINES];
    struct {
        wire_t from_host, to_host;
        uint8_t received[3], received_count;
        uint8_t shifting, waiting;
        bool is_shifting;
    } uart;
    struct {
        enum { BUS_FREE, ADDRESSING, WRITING, READING } phase;
        bool chip_drives_sda, scl_is_low;
    } twi;
    struct {
        uint8_t sent, received;
        bool is_busy, is_selected, flag_was_read;
    } spi;
    struct {
        avr_cycle_count_t armed_until, done_at;
        uint16_t address;
        uint8_t value;
    } eeprom;
    struct {
        avr_cycle_count_t unlocked_until;
        bool has_bitten;
    } watchdog;
} board_t;

void on_read(board_t *board, avr_io_addr_t address, avr_io_read_t handler);
void on_write(board_t *board, avr_io_addr_t address, avr_io_write_t handler);
void after(board_t *board, avr_cycle_count_t cycles, avr_cycle_timer_t handler);
void cancel(board_t *board, avr_cycle_timer_t handler);
void set_line(board_t *board, line_t line, bool is_raised);
uint8_t random_byte(board_t *board);

void adc_reset(board_t *board);
void uart_reset(board_t *board);
void twi_reset(board_t *board);
void spi_reset(board_t *board);
void eeprom_reset(board_t *board);
void eeprom_lose_power(board_t *board);
void watchdog_reset(board_t *board);
void watchdog_feed(board_t *board);
void watchdog_interrupt_taken(board_t *board);

#endif
