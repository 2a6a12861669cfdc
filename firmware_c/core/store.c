/* Three rules make it safe. A slot's tag is erased first and written last. The slot after the
 * newest is erased beforehand, so that the ring's end can be found with no pointer to wear out.
 * And a slot is only rewritten once the next one holds a shadow of its new content.
 */
#include "store.h"

#include "board.h"
#include "config.h"
#include "recorder.h"

#define VERSION 1
#define VERSION_AT 3 /* after the magic */
#define SLOTS_AT 4
#define IDENTITY_PLACE STORE_SLOTS /* and a copy after it */
#define SLOT_BYTES 12

STATIC_ASSERT(slots_are_packed, sizeof(struct slot) == SLOT_BYTES);
STATIC_ASSERT(all_fits, SLOTS_AT + (STORE_SLOTS + 2) * SLOT_BYTES == BOARD_EEPROM_BYTES);

static ROM char magic[] = "PSD";

struct identity store_identity;
static uint8_t oldest;
static uint8_t used;
static bool is_mounted;

static void write_byte(uint16_t address, uint8_t byte)
{
    if (board_eeprom_read(address) == byte)
        return;
    board_eeprom_begin_write(address, byte);
    while (board_eeprom_is_busy()) {
        recorder_drain();
        board_idle();
    }
}

static uint16_t address_of(uint8_t place)
{
    return (uint16_t)(SLOTS_AT + SLOT_BYTES * place);
}

static uint8_t ahead(uint8_t place, uint8_t count)
{
    place += count;
    return place < STORE_SLOTS ? place : (uint8_t)(place - STORE_SLOTS);
}

/* CRC-8/AUTOSAR without its final inversion: it shows any damage to one byte, or to three bits. */
static uint8_t checksum(const struct slot *slot)
{
    const uint8_t *bytes = (const uint8_t *)slot;
    uint8_t crc = 0xFF;
    for (uint8_t index = 0; index < SLOT_BYTES - 1; index++) {
        crc ^= bytes[index];
        for (uint8_t bit = 0; bit < 8; bit++)
            crc = (uint8_t)(crc & 0x80 ? crc << 1 ^ 0x2F : crc << 1);
    }
    return crc;
}

static bool read_slot(uint8_t place, struct slot *slot)
{
    uint8_t *bytes = (uint8_t *)slot;
    for (uint8_t index = 0; index < SLOT_BYTES; index++)
        bytes[index] = board_eeprom_read(address_of(place) + index);
    uint8_t tag = slot->tag;
    bool is_known = tag == TAG_HEAD || tag == TAG_ANCHOR || tag == TAG_TOTALS || tag == TAG_FULL
        || tag == TAG_SHADOW || tag == TAG_IDENTITY;
    return is_known && slot->check == checksum(slot);
}

static bool holds(uint8_t place, uint8_t tag, struct slot *slot)
{
    return read_slot(place, slot) && slot->tag == tag;
}

static void erase(uint8_t place)
{
    write_byte(address_of(place), TAG_ERASED);
}

static void write_slot(uint8_t place, struct slot *slot)
{
    slot->check = checksum(slot);
    erase(place);
    for (uint8_t index = SLOT_BYTES; index--;)
        write_byte(address_of(place) + index, ((const uint8_t *)slot)[index]);
}

static void write_identity(void)
{
    struct slot slot = {.tag = TAG_IDENTITY, .as.identity = store_identity};
    /* The sound copy goes last. */
    struct slot first;
    bool is_first_sound = holds(IDENTITY_PLACE, TAG_IDENTITY, &first);
    write_slot((uint8_t)(IDENTITY_PLACE + is_first_sound), &slot);
    write_slot((uint8_t)(IDENTITY_PLACE + !is_first_sound), &slot);
}

/* Returns how many of its copies are sound. */
static uint8_t read_identity(void)
{
    uint8_t sound = 0;
    for (uint8_t copy = 0; copy < 2; copy++) {
        struct slot slot;
        if (!holds(IDENTITY_PLACE + copy, TAG_IDENTITY, &slot))
            continue;
        if (!sound++ || slot.as.identity.boot > store_identity.boot)
            store_identity = slot.as.identity;
    }
    return sound;
}

static void invent_identity(void)
{
    store_identity.boot = 0;
    store_identity.log_id = board_noise() ^ CONFIG_SEED;
    store_identity.serial = board_noise();
}

static void apply_shadow(uint8_t place, struct slot *slot)
{
    slot->tag = TAG_TOTALS;
    write_slot(ahead(place, STORE_SLOTS - 1), slot);
    erase(place);
}

/* The ring runs from the lowest head, past the highest, up to an erased slot. */
static void find_ring(void)
{
    struct slot slot;
    uint32_t lowest = UINT32_MAX;
    uint32_t highest = 0;
    uint8_t newest = 0;
    for (uint8_t place = 0; place < STORE_SLOTS; place++) {
        if (holds(place, TAG_SHADOW, &slot))
            apply_shadow(place, &slot);
        if (slot.tag != TAG_HEAD || slot.check != checksum(&slot))
            continue;
        uint32_t number = store_number(&slot.as.head);
        if (number < lowest) {
            lowest = number;
            oldest = place;
        }
        if (number >= highest) {
            highest = number;
            newest = place;
            store_identity.boot = MAX(store_identity.boot, slot.as.head.boot);
        }
    }
    if (lowest == UINT32_MAX) {
        /* An empty ring may begin anywhere, so each boot begins it somewhere else. */
        oldest = (uint8_t)(store_identity.boot % STORE_SLOTS * 32 % STORE_SLOTS);
        used = 0;
        return;
    }
    uint8_t index = ahead(newest, (uint8_t)(STORE_SLOTS - oldest));
    for (; index < STORE_SLOTS; index++) {
        if (store_read(index, &slot))
            used = index + 1;
        else if (slot.tag == TAG_ERASED)
            break;
    }
}

bool store_mount(void)
{
    bool has_magic = true;
    for (uint8_t index = 0; index < VERSION_AT; index++)
        has_magic &= board_eeprom_read(index) == (uint8_t)magic[index];
    uint8_t sound_copies = read_identity();
    if (!sound_copies)
        invent_identity();
    if (has_magic && board_eeprom_read(VERSION_AT) > VERSION)
        return false;

    if (!has_magic && sound_copies < 2) {
        for (uint8_t place = 0; place < STORE_SLOTS; place++)
            erase(place);
    }
    find_ring();
    if (sound_copies < 2)
        write_identity();
    write_byte(VERSION_AT, VERSION);
    for (uint8_t index = 0; index < VERSION_AT; index++)
        write_byte(index, (uint8_t)magic[index]);
    is_mounted = true;
    return true;
}

void store_claim_boot(uint16_t boot)
{
    if (is_mounted && boot > store_identity.boot) {
        store_identity.boot = boot;
        write_identity();
    }
}

uint8_t store_used(void)
{
    return used;
}

uint8_t store_room(void)
{
    return is_mounted ? STORE_SLOTS - used : 0;
}

uint8_t store_place(uint8_t index)
{
    return ahead(oldest, index);
}

bool store_read(uint8_t index, struct slot *slot)
{
    return read_slot(store_place(index), slot);
}

uint32_t store_number(const struct head *head)
{
    return (uint32_t)head->boot * BLOCKS_PER_BOOT + head->block;
}

static void write_after_last(struct slot *slot)
{
    erase(store_place(used + 1));
    write_slot(store_place(used), slot);
}

void store_append(struct slot *slot)
{
    write_after_last(slot);
    used++;
}

void store_replace_last(struct slot *slot)
{
    slot->tag = TAG_SHADOW;
    write_after_last(slot);
    apply_shadow(store_place(used), slot);
}

void store_drop(uint8_t head, uint8_t end)
{
    erase(store_place(head));
    oldest = store_place(end);
    used -= end;
}
