/* The EEPROM, as a ring of slots that no power cut can leave half changed. docs/atmega.md gives
 * every byte. The sensor is drained while a write takes its time. */
#ifndef STORE_H
#define STORE_H

#include "base.h"

#define STORE_SLOTS 83
#define BLOCKS_PER_BOOT 1000U

/* Each has four bits set, so no write or erasure that is cut short turns one into another. */
enum slot_tag {
    TAG_IDENTITY = 0x1E,
    TAG_HEAD = 0x2D,
    TAG_ANCHOR = 0x4B,
    TAG_TOTALS = 0x87,
    TAG_FULL = 0x33,
    TAG_SHADOW = 0x55, /* the TOTALS that the slot before it is being rewritten with */
    TAG_ERASED = 0xFF
};

struct PACKED identity {
    uint16_t boot;
    uint32_t log_id;
    uint32_t serial; /* the board's id is both */
};

/* Begins a segment. */
struct PACKED head {
    uint16_t boot;
    uint16_t setup_id; /* a checksum of the model's name and classes */
    uint32_t start_s : 28, class_count : 4;
    uint16_t block : 10, placement : 3, chip : 3;
};

struct PACKED anchor {
    uint32_t uptime_s;
    uint32_t unix_s;
    uint16_t past_ms : 10, source : 6;
};

/* It begins where the one before it ends, or at the head's start. */
struct PACKED period {
    uint32_t duration_s : 12, measured_s : 12, count : 14, groups : 10;
    uint32_t detail;
};

struct PACKED slot {
    uint8_t tag;
    union {
        struct identity identity;
        struct head head;
        struct anchor anchor;
        struct period period;
    } as;
    uint8_t check;
};

extern struct identity store_identity;

/* Format what is not a log, and finish what a cut interrupted. A log in a newer format is left
 * alone: then this returns false, and the store is empty and has no room. */
bool store_mount(void);
/* Make sure that no later boot takes this number. */
void store_claim_boot(uint16_t boot);

uint8_t store_used(void);
uint8_t store_room(void);
/* Which slot of the EEPROM the `index`-th oldest is. */
uint8_t store_place(uint8_t index);
/* False if it is damaged. */
bool store_read(uint8_t index, struct slot *slot);
/* Names a segment, and gives their order. */
uint32_t store_number(const struct head *head);

/* These two need a room of two. Only a TOTALS is ever replaced. */
void store_append(struct slot *slot);
void store_replace_last(struct slot *slot);
/* Forget all before `end`, of which only the slot `head` is a sound head. */
void store_drop(uint8_t head, uint8_t end);

#endif
