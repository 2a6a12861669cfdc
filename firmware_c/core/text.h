/* Text, streamed from flash. */
#ifndef TEXT_H
#define TEXT_H

#include "base.h"

void text_put(put_byte *put, ROM char *text);
/* `format` takes %s for a ROM string, %b for a bool and %u for a uint32_t; %3u pads that with
 * zeros to three digits, and %2x to two in hexadecimal. */
void text_print(put_byte *put, ROM char *format, ...);
/* `list` is strings end to end, and then an empty one, which is what lies past its end. */
ROM char *text_item(ROM char *list, uint8_t index);

#endif
