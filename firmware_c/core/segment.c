#include "segment.h"

#include "arithmetic.h"
#include "config.h"
#include "framing.h"
#include "kept.h"
#include "recorder.h"
#include "records.h"
#include "text.h"
#include "totals.h"

#define BLOCK_MAGIC 0xB7
#define LOG_FORMAT 1
#define COUNT_SHIFT 5
#define HOLDS_BYTES 7
#define HOUR_S 3600
#define KNEE_NUMBER 2 /* among the placements: the only one that runs a gyroscope */

static ROM char placement_names[] = PLACEMENT_NAMES;

/* The bytes being made. They are made afresh for each request, and twice: first to be counted. */
static struct {
    uint16_t size;
    uint16_t from;
    uint16_t until;
    uint32_t crc;
    uint32_t time_s; /* of the last record */
} out;

static void begin_output(uint16_t from, uint16_t until)
{
    out.size = 0;
    out.crc = 0;
    out.from = from;
    out.until = until;
}

static void put(uint8_t byte)
{
    if (out.size >= out.from && out.size < out.until)
        framing_put(byte);
    out.size++;
    out.crc = crc32_byte(out.crc, byte);
    recorder_drain();
}

static uint16_t setup_id(void)
{
    begin_output(0, 0);
    pipeline_describe(put);
    return (uint16_t)out.crc;
}

static uint8_t placement_number(void)
{
    for (uint8_t number = 0;; number++) {
        ROM char *name = text_item(placement_names, number);
        ROM char *own = TEXT(PLACEMENT_NAME);
        while (*own && *own == *name) {
            own++;
            name++;
        }
        if (*own == *name)
            return number;
    }
}

void segment_describe(struct head *head)
{
    head->boot = kept.boot;
    head->block = kept.block;
    head->start_s = kept.period_start_s;
    head->setup_id = setup_id();
    head->class_count = MIN(PIPELINE_CLASSES, MOST_TOTALLED_CLASSES);
    head->placement = placement_number();
    head->chip = recorder.chip;
}

/* What follows a damaged head belongs to no segment, since its time is not known. */
bool segment_next(struct segment *segment)
{
    struct slot slot;
    uint8_t index = segment->end;
    while (index < store_used() && !(store_read(index, &slot) && slot.tag == TAG_HEAD))
        index++;
    if (index >= store_used())
        return false;
    segment->first = index;
    segment->head = slot.as.head;
    while (++index < store_used()) {
        store_read(index, &slot);
        if (slot.tag == TAG_HEAD)
            break;
    }
    segment->end = index;
    return true;
}

bool segment_is_sealed(const struct segment *segment)
{
    return segment->head.boot != kept.boot || segment->head.block != kept.block;
}

void segment_print_name(const struct segment *segment, put_byte *put_name)
{
    text_print(put_name, TEXT("%8x-%8l.seg"), store_identity.log_id, store_number(&segment->head));
}

static uint8_t *spelled;

static void spell(uint8_t letter)
{
    *spelled++ = letter;
}

int8_t segment_compare_name(const struct segment *segment, const uint8_t *name, uint8_t size)
{
    uint8_t own[SEGMENT_NAME_BYTES] = {0};
    spelled = own;
    segment_print_name(segment, spell);
    spelled = 0;
    for (uint8_t index = 0; index < SEGMENT_NAME_BYTES; index++) {
        if (index == size || own[index] > name[index])
            return 1;
        if (own[index] < name[index])
            return -1;
    }
    return size > SEGMENT_NAME_BYTES ? -1 : 0;
}

/* The varint of `whole` * `scale` + `rest`, which may need more than 32 bits. */
static void put_varint(uint32_t whole, uint16_t scale, uint16_t rest)
{
    do {
        uint32_t low = (uint32_t)((uint8_t)whole & 0x7F) * scale + rest;
        whole >>= 7;
        rest = (uint16_t)(low >> 7);
        put(whole || rest ? (uint8_t)low | 0x80 : (uint8_t)low & 0x7F);
    } while (whole || rest);
}

static void put_number(uint16_t number)
{
    put_varint(0, 0, number);
}

static void put_ms(uint32_t whole_s)
{
    put_varint(whole_s, 1000, 0);
}

static void begin_record(uint8_t kind, uint32_t time_s, uint8_t count)
{
    put((uint8_t)(kind | count << COUNT_SHIFT));
    int32_t delta_s = (int32_t)(time_s - out.time_s);
    out.time_s = time_s;
    /* 2d for d >= 0, else -2d - 1, where d is in milliseconds. */
    put_varint((uint32_t)(delta_s < 0 ? ~delta_s : delta_s), 2000, delta_s < 0 ? 1999 : 0);
}

static void put_mark(uint8_t kind, uint32_t time_s, uint8_t value)
{
    begin_record(kind, time_s, 1);
    put(value);
}

/* A model's classes are known only to the image that ran it. */
static void put_setup(const struct head *head, bool is_own)
{
    text_print(put,
               TEXT("{\"firmware\":\"" CONFIG_FIRMWARE "\",\"board\":\"" CONFIG_BOARD "\","
                    "\"placement\":\"%s\",\"sensor\":%s,\"gyro\":%b,\"totals\":true"),
               text_item(placement_names, head->placement), sensor_json_name(head->chip),
               head->placement == KNEE_NUMBER);
    if (is_own)
        pipeline_describe(put);
    put('}');
}

static void put_period(const struct period *period, uint32_t end_s, uint8_t class_count)
{
    begin_record(RECORD_TOTALS, end_s, 5);
    put_number(period->duration_s);
    put_number(period->measured_s);
    put_number(period->count);
    put_number(period->groups);
    put_number(class_count ? 0 : (uint16_t)((period->detail + 500) / 1000));
    for (uint8_t index = 0; index < MIN(class_count, MOST_TOTALLED_CLASSES); index++) {
        uint16_t walks = totals_of_class(period->detail, class_count, index);
        if (walks) {
            begin_record(RECORD_CLASS_TOTAL, end_s, 2);
            put(index);
            put_number(walks);
        }
    }
}

/* What must be known of a block before it can be written. */
struct outline {
    bool is_own;
    uint16_t setup_bytes;
    uint32_t end_s;
    uint8_t damaged_slots;
};

static void put_records(const struct segment *segment, struct outline *outline)
{
    uint32_t time_s = out.time_s = segment->head.start_s;
    bool is_running = false;
    begin_record(RECORD_SETUP, time_s, HOLDS_BYTES);
    put_number(outline->setup_bytes);
    put_setup(&segment->head, outline->is_own);

    outline->damaged_slots = 0;
    for (uint8_t index = segment->first + 1; index < segment->end; index++) {
        struct slot slot;
        if (!store_read(index, &slot)) {
            outline->damaged_slots++;
            /* Nearly every period is an hour, so this keeps the later ones at their times. */
            if (slot.tag != TAG_ANCHOR) {
                put_mark(RECORD_STOP, time_s, 0);
                is_running = false;
                time_s += HOUR_S;
            }
        } else if (slot.tag == TAG_ANCHOR) {
            begin_record(RECORD_ANCHOR, slot.as.anchor.uptime_s, 2);
            put_varint(slot.as.anchor.unix_s, 1000, slot.as.anchor.past_ms);
            put(slot.as.anchor.source);
        } else if (slot.tag == TAG_FULL) {
            put_mark(RECORD_STOP, time_s, STOP_LOG_FULL);
        } else if (slot.tag == TAG_TOTALS) {
            bool has_run = slot.as.period.measured_s || slot.as.period.count;
            if (!has_run)
                put_mark(RECORD_STOP, time_s, STOP_NO_SENSOR);
            else if (!is_running)
                put_mark(RECORD_ONGOING, time_s, 0);
            is_running = has_run;
            time_s += slot.as.period.duration_s;
            put_period(&slot.as.period, time_s, segment->head.class_count);
        }
    }
    outline->end_s = time_s;
}

static void put_fields(const struct head *head, uint32_t end_s)
{
    put_number(head->boot);
    put_number(head->block);
    put_ms(head->start_s);
    put_ms(end_s - head->start_s);
}

static void put_word(uint16_t word)
{
    put((uint8_t)word);
    put((uint8_t)(word >> 8));
}

struct digest segment_send(const struct segment *segment, uint16_t from, uint16_t until)
{
    const struct head *head = &segment->head;
    struct outline outline = {0};
    outline.is_own = head->placement == placement_number() && head->setup_id == setup_id();
    begin_output(0, 0);
    put_setup(head, outline.is_own);
    outline.setup_bytes = out.size;
    begin_output(0, 0);
    put_records(segment, &outline);
    put_fields(head, outline.end_s);
    uint16_t body_bytes = out.size;

    begin_output(from, until);
    put(BLOCK_MAGIC);
    put(LOG_FORMAT);
    put_word(body_bytes);
    put_fields(head, outline.end_s);
    put_records(segment, &outline);
    uint32_t crc = out.crc;
    put_word((uint16_t)crc);
    put_word((uint16_t)(crc >> 16));
    /* Bytes that belong to no block are how a log shows damage. */
    for (uint16_t left = outline.damaged_slots * (uint16_t)sizeof(struct slot); left; left--)
        put(0);
    return (struct digest){out.size, out.crc};
}
