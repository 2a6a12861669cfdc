#include "link.h"

#include <string.h>

#include "board.h"
#include "clock.h"
#include "config.h"
#include "framing.h"
#include "journal.h"
#include "kept.h"
#include "recorder.h"
#include "segment.h"
#include "status.h"
#include "tap.h"
#include "text.h"

enum code {
    STATUS = 1, UPTIME, ANCHOR, SEAL, NEXT_SEGMENT, READ, FREE, SAMPLES, START_CAPTURE, STOP_CAPTURE
};

#define REPLY 0x80
#define REFUSED 0xFF
/* A reply must be out well before the watchdog bites. */
#define LONGEST_READ (CONFIG_RADIO_BAUD == 9600 ? 512U : 1024U)
/* The sensor is not drained while a chunk goes out, which takes 25 ms for this many bytes. */
#define CHUNK_FRAMES (256 / sizeof(struct frame))

/* A handler either begins a reply and returns this, or returns why it refuses. */
#define ANSWERED ((ROM char *)0)

/* The cable resets the board when it is opened, so it can only be in use soon after a start. */
#define CABLE_PATIENCE_MS 10000U

static uint16_t asked_ms;
static bool is_on_radio;

static ROM char malformed[] = "malformed request";

static ROM char *reply(const struct request *request)
{
    framing_begin(request->code | REPLY, request->tag);
    return ANSWERED;
}

static void put_word(uint32_t word)
{
    framing_put_all(&word, sizeof word);
}

static void put_uptime(int16_t offset_ms)
{
    struct moment moment = kept.uptime;
    uint8_t wide[WIDE_BYTES];
    moment_add_ms(&moment, offset_ms);
    moment_to_wide(&moment, wide);
    framing_put_all(wide, sizeof wide);
}

static ROM char *take_anchor(const struct request *request)
{
    const struct PACKED {
        uint32_t boot;
        uint8_t uptime[WIDE_BYTES];
        uint8_t unix_time[WIDE_BYTES];
    } *given = (const void *)request->payload;
    struct moment uptime, boot_unix;
    if (request->size != sizeof *given || !moment_from_wide(&uptime, given->uptime)
        || !moment_from_wide(&boot_unix, given->unix_time) || boot_unix.s <= uptime.s)
        return malformed;
    if (given->boot != kept.boot || uptime.s > kept.uptime.s)
        return TEXT("the board has restarted");
    moment_subtract(&boot_unix, &uptime);
    journal_anchor(&boot_unix);
    kept_save();
    return reply(request);
}

static ROM char *tell_next_segment(const struct request *request)
{
    struct segment segment = {0};
    while (segment_next(&segment) && segment_is_sealed(&segment)) {
        if (segment_compare_name(&segment, request->payload, request->size) > 0) {
            struct digest digest = segment_send(&segment, 0, 0);
            reply(request);
            framing_put_all(&digest, sizeof digest);
            segment_print_name(&segment, framing_put);
            return ANSWERED;
        }
    }
    return reply(request);
}

/* READ and FREE hold two numbers, and then a name. */
static bool is_named(const struct segment *segment, const struct request *request)
{
    return request->size > 8 && segment_is_sealed(segment)
        && segment_compare_name(segment, request->payload + 8, request->size - 8) == 0;
}

static ROM char *read_segment(const struct request *request)
{
    const struct PACKED {
        uint32_t offset;
        uint32_t size;
    } *range = (const void *)request->payload;
    struct segment segment = {0};
    while (segment_next(&segment)) {
        if (is_named(&segment, request)) {
            uint16_t from = (uint16_t)MIN(range->offset, UINT16_MAX - LONGEST_READ);
            reply(request);
            segment_send(&segment, from, from + (uint16_t)MIN(range->size, LONGEST_READ));
            return ANSWERED;
        }
    }
    return TEXT("no such segment");
}

static ROM char *free_segment(const struct request *request)
{
    struct segment oldest = {0};
    if (!segment_next(&oldest) || !is_named(&oldest, request))
        return TEXT("not the oldest segment");
    struct digest digest = segment_send(&oldest, 0, 0);
    if (memcmp(&digest, request->payload, sizeof digest) != 0)
        return TEXT("the copy differs");
    store_drop(oldest.first, oldest.end);
    return reply(request);
}

static ROM char *tell_samples(const struct request *request)
{
    const struct PACKED {
        uint32_t run;
        uint32_t frame;
    } *wanted = (const void *)request->payload;
    if (request->size != sizeof *wanted)
        return malformed;
    clock_hold_steady();
    int16_t next_in_ms = recorder_next_frame_in_ms();
    uint32_t behind = tap_next;
    if (wanted->run == kept.run)
        behind -= MIN(wanted->frame, behind);
    uint8_t count = (uint8_t)MIN(behind, TAP_FRAMES);

    reply(request);
    put_word(kept.boot);
    put_word(kept.run);
    put_word(tap_next - count);
    put_word(tap_next);
    put_uptime(next_in_ms);
    framing_put(FRAME_CHANNELS);
    tap_put(framing_put, (uint8_t)(tap_next - count), MIN(count, CHUNK_FRAMES));
    return ANSWERED;
}

static ROM char *answer(const struct request *request)
{
    switch (request->code) {
    case STATUS:
        reply(request);
        status_print(framing_put, is_on_radio);
        return ANSWERED;
    case UPTIME:
        reply(request);
        put_word(kept.boot);
        put_uptime(0);
        return ANSWERED;
    case ANCHOR:
        return take_anchor(request);
    case SEAL:
        journal_seal();
        return reply(request);
    case NEXT_SEGMENT:
        return tell_next_segment(request);
    case READ:
        return read_segment(request);
    case FREE:
        return free_segment(request);
    case SAMPLES:
        return tell_samples(request);
    case START_CAPTURE:
    case STOP_CAPTURE:
        return TEXT("An ATmega328P has no room for raw data. Record over the cable.");
    default:
        return TEXT("unknown request");
    }
}

void link_poll(void)
{
    struct request request;
    if (CONFIG_RADIO_BAUD && !is_on_radio
        && (uint16_t)(board_ticks_ms() - asked_ms) > CABLE_PATIENCE_MS) {
        is_on_radio = true;
        board_take_radio_speed();
    }
    if (!framing_next_request(&request))
        return;
    if (CONFIG_RADIO_BAUD)
        asked_ms = board_ticks_ms();
    /* The host files anchors under the boot's number. */
    store_claim_boot(kept.boot);
    clock_advance();
    ROM char *refusal = answer(&request);
    if (refusal != ANSWERED) {
        framing_begin(REFUSED, request.tag);
        text_put(framing_put, refusal);
    }
    framing_end();
}
