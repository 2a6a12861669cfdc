/* Text, streamed from flash. */
#ifndef TEXT_H
#define TEXT_H

#include "base.h"

void text_put(put_byte *put, ROM char *text);
/* `format` takes %s for a ROM string, %b for a bool, %u for an unsigned, %l for a uint32_t, and
 * %x for one in hexadecimal. A digit before the letter pads a number with zeros. */
void text_print(put_byte *put, ROM char *format, ...);
/* `list` is strings end to end, and then an empty one, which is what lies past its end. */
ROM char *text_item(ROM char *list, uint8_t index);

#endif
