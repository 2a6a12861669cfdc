#include "text.h"

#include <stdarg.h>

void text_put(put_byte *put, ROM char *text)
{
    while (*text)
        put((uint8_t)*text++);
}

static void put_number(put_byte *put, uint32_t number, uint8_t base, uint8_t width)
{
    uint8_t digits[10];
    uint8_t count = 0;
    do {
        digits[count++] = (uint8_t)(number % base);
        number /= base;
    } while (number || count < width);
    while (count) {
        uint8_t digit = digits[--count];
        put((uint8_t)(digit < 10 ? '0' + digit : 'a' + digit - 10));
    }
}

void text_print(put_byte *put, ROM char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (; *format; format++) {
        if (*format != '%') {
            put((uint8_t)*format);
            continue;
        }
        uint8_t width = *++format <= '9' ? (uint8_t)(*format++ - '0') : 0;
        if (*format == 's')
            text_put(put, va_arg(arguments, ROM char *));
        else if (*format == 'b')
            text_put(put, va_arg(arguments, int) ? TEXT("true") : TEXT("false"));
        else if (*format == 'u')
            put_number(put, va_arg(arguments, unsigned), 10, width);
        else
            put_number(put, va_arg(arguments, uint32_t), *format == 'x' ? 16 : 10, width);
    }
    va_end(arguments);
}

ROM char *text_item(ROM char *list, uint8_t index)
{
    for (; index && *list; index--) {
        while (*list++) {
        }
    }
    return list;
}
