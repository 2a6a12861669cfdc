#include "records.h"

#include "board.h"

void trace(uint8_t kind, int32_t time_ms, const void *values, uint8_t count)
{
    board_trace_number(time_ms);
    for (const int16_t *value = values; count; count--)
        board_trace_number(*value++);
    board_trace_kind(kind);
}
