#include "driver.h"

#include "board.h"

#define SETTLE_MS 100

int16_t register_read(uint8_t address, uint8_t at)
{
    uint8_t value;
    return board_read_registers(address, at, &value, 1) ? value : -1;
}

bool register_write(uint8_t address, uint8_t at, uint8_t value)
{
    return board_write_registers(address, at, &value, 1);
}

bool registers_configure(uint8_t address, ROM struct setting *settings, uint8_t count)
{
    for (uint8_t index = 0; index < count; index++) {
        if (!register_write(address, settings[index].at, settings[index].value))
            return false;
    }
    pause_ms(SETTLE_MS);
    for (uint8_t index = 0; index < count; index++) {
        if (register_read(address, settings[index].at) != settings[index].value)
            return false;
    }
    return true;
}

void pause_ms(uint8_t duration_ms)
{
    uint16_t began_ms = board_ticks_ms();
    while ((uint16_t)(board_ticks_ms() - began_ms) <= duration_ms)
        board_idle();
}
