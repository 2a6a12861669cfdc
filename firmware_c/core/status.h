/* The JSON that answers STATUS. */
#ifndef STATUS_H
#define STATUS_H

#include "base.h"

void status_print(put_byte *put, bool is_on_radio);

#endif
