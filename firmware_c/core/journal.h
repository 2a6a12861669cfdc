/* Decides what goes into the store, and when. A period is an hour, unless something ends it early.
 * Only the main loop may call these: they write the EEPROM. */
#ifndef JOURNAL_H
#define JOURNAL_H

#include "moment.h"

/* Go on with the boot that a reset interrupted, or begin the next. True for the former. */
bool journal_start(bool may_have_survived);
/* End the period or save a checkpoint of it, if it is time to. */
void journal_poll(void);
/* Log the host's word on when the boot began, if that is news. */
void journal_anchor(const struct moment *boot_unix);
/* End the period and its segment. */
void journal_seal(void);

/* Then nothing is measured until a sync. */
bool journal_is_full(void);
bool journal_is_too_new(void);
uint8_t journal_room_hours(void);

#endif
