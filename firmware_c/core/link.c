#include "link.h"

#include <string.h>

#include "clock.h"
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
#define LONGEST_READ 1024U
/* The sensor is not drained while a chunk goes out, which takes 25 ms for this many bytes. */
#define CHUNK_FRAMES (256 / sizeof(struct frame))

/* A handler either begins a reply and returns this, or returns why it refuses. */
#define ANSWERED ((ROM char *)0)

static ROM char malformed[] = "malformed request";
static ROM char no_such_segment[] = "no such segment";

static ROM char *reply(const struct request *request, const void *bytes, uint8_t count)
{
    framing_begin(request->code | REPLY, request->tag);
    framing_put_all(bytes, count);
    return ANSWERED;
}

static ROM char *tell_uptime(const struct request *request)
{
    struct PACKED {
        uint32_t boot;
        uint64_t uptime_ms;
    } answer = {kept.boot, clock_uptime_ms()};
    return reply(request, &answer, sizeof answer);
}

static ROM char *take_anchor(const struct request *request)
{
    struct PACKED {
        uint32_t boot;
        uint64_t uptime_ms;
        uint64_t unix_ms;
    } given;
    if (request->size != sizeof given)
        return malformed;
    memcpy(&given, request->payload, sizeof given);
    if (given.boot != kept.boot || given.uptime_ms > clock_uptime_ms())
        return TEXT("the board has restarted");
    uint64_t boot_unix_ms = given.unix_ms - given.uptime_ms;
    if (boot_unix_ms > 1000ULL * UINT32_MAX)
        return TEXT("the computer's clock is out of range");
    journal_anchor(boot_unix_ms);
    kept_save();
    return reply(request, 0, 0);
}

static ROM char *tell_next_segment(const struct request *request)
{
    struct segment segment = {0};
    while (segment_next(&segment) && segment_is_sealed(&segment)) {
        if (segment_compare_name(&segment, request->payload, request->size) > 0) {
            struct digest digest = segment_send(&segment, 0, 0);
            reply(request, &digest, sizeof digest);
            segment_print_name(&segment, framing_put);
            return ANSWERED;
        }
    }
    return reply(request, 0, 0);
}

/* READ and FREE hold two numbers, and then a name. */
static bool is_named(const struct segment *segment, const struct request *request)
{
    return request->size > 8 && segment_is_sealed(segment)
        && segment_compare_name(segment, request->payload + 8, request->size - 8) == 0;
}

static ROM char *read_segment(const struct request *request)
{
    struct PACKED {
        uint32_t offset;
        uint32_t size;
    } range;
    memcpy(&range, request->payload, sizeof range);
    struct segment segment = {0};
    while (segment_next(&segment)) {
        if (is_named(&segment, request)) {
            uint16_t from = (uint16_t)MIN(range.offset, UINT16_MAX - LONGEST_READ);
            reply(request, 0, 0);
            segment_send(&segment, from, from + (uint16_t)MIN(range.size, LONGEST_READ));
            return ANSWERED;
        }
    }
    return no_such_segment;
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
    return reply(request, 0, 0);
}

static ROM char *tell_samples(const struct request *request)
{
    struct PACKED {
        uint32_t run;
        uint32_t frame;
    } wanted;
    if (request->size != sizeof wanted)
        return malformed;
    memcpy(&wanted, request->payload, sizeof wanted);
    clock_hold_steady();

    uint32_t newest = recorder.frames;
    uint32_t behind = wanted.run == kept.run ? newest - MIN(wanted.frame, newest) : newest;
    uint8_t count = (uint8_t)MIN(behind, TAP_FRAMES);
    struct PACKED {
        uint32_t boot, run, first, newest;
        uint64_t newest_ms;
        uint8_t channels;
    } chunk = {kept.boot, kept.run, newest - count, newest, recorder_next_frame_ms(), TAP_CHANNELS};
    reply(request, &chunk, sizeof chunk);
    for (uint8_t index = 0; index < MIN(count, CHUNK_FRAMES); index++) {
        struct frame frame;
        tap_recall(chunk.first + index, &frame);
        framing_put_all(&frame, sizeof frame);
    }
    return ANSWERED;
}

static ROM char *answer(const struct request *request)
{
    switch (request->code) {
    case STATUS:
        reply(request, 0, 0);
        status_print(framing_put);
        return ANSWERED;
    case UPTIME:
        return tell_uptime(request);
    case ANCHOR:
        return take_anchor(request);
    case SEAL:
        journal_seal();
        return reply(request, 0, 0);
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
    if (!framing_next_request(&request))
        return;
    /* The host files anchors under the boot's number. */
    store_claim_boot(kept.boot);
    ROM char *refusal = answer(&request);
    if (refusal != ANSWERED) {
        framing_begin(REFUSED, request.tag);
        text_put(framing_put, refusal);
    }
    framing_end();
}
