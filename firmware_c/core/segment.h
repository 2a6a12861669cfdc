/* Presents the slots from one head to the next as a segment of docs/log-format.md. */
#ifndef SEGMENT_H
#define SEGMENT_H

#include "store.h"

#define SEGMENT_NAME_BYTES 21

struct segment {
    uint8_t first; /* the index of its head */
    uint8_t end;
    struct head head;
};

struct PACKED digest {
    uint32_t size;
    uint32_t crc;
};

/* The head of a segment that opens now. */
void segment_describe(struct head *head);

/* Move on to the next segment; from one that is all zero, to the oldest. False after the last. */
bool segment_next(struct segment *segment);
bool segment_is_sealed(const struct segment *segment);
/* As memcmp, of the segment's name with `size` bytes that may be any number. */
int8_t segment_compare_name(const struct segment *segment, const uint8_t *name, uint8_t size);
void segment_print_name(const struct segment *segment, put_byte *put);

/* Make the segment's bytes, and put those from `from` up to `until` into the reply. */
struct digest segment_send(const struct segment *segment, uint16_t from, uint16_t until);

#endif
