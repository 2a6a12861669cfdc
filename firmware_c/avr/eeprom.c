#include <avr/eeprom.h>

#include "board.h"

bool board_eeprom_is_busy(void)
{
    return !eeprom_is_ready();
}

uint8_t board_eeprom_read(uint16_t address)
{
    return eeprom_read_byte((const uint8_t *)address);
}

void board_eeprom_begin_write(uint16_t address, uint8_t byte)
{
    eeprom_write_byte((uint8_t *)address, byte);
}
