#include "totals.h"

#include "kept.h"
#include "placement.h"
#include "text.h"

#define WIDEST_CLASS_BITS 10 /* as for all walks together */

void totals_add(void)
{
    kept.period.count++;
    kept.count++;
}

void totals_add_group(void)
{
    kept.period.groups++;
    kept.groups++;
}

void totals_add_walking(uint16_t duration_ms)
{
    kept.period.detail += duration_ms;
}

void totals_print(put_byte *put, uint8_t uncounted, uint16_t cadence_spm)
{
    text_print(put, TEXT("\"steps\":%l,\"bouts\":%l,\"cadence_spm\":%u"), kept.count,
               kept.groups + uncounted, cadence_spm);
}

static uint8_t class_bits(uint8_t class_count)
{
    return class_count > 3 ? 32 / MIN(class_count, MOST_TOTALLED_CLASSES) : WIDEST_CLASS_BITS;
}

void totals_add_class(uint8_t index)
{
    uint8_t bits = class_bits(PIPELINE_CLASSES);
    if (bits * (index + 1) <= 32
        && totals_of_class(kept.period.detail, PIPELINE_CLASSES, index) + 1U < 1U << bits)
        kept.period.detail += (uint32_t)1 << bits * index;
}

uint16_t totals_of_class(uint32_t detail, uint8_t class_count, uint8_t index)
{
    uint8_t bits = class_bits(class_count);
    return (uint16_t)(detail >> bits * index) & (uint16_t)((1U << bits) - 1);
}
