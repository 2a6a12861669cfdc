#include "framing.h"

#include "arithmetic.h"
#include "board.h"

#define FLAG 0x7E
#define ESCAPE 0x7D
#define FLIP 0x20
#define OVERHEAD 6 /* code, tag and CRC-32 */
#define LONGEST_FRAME (512 + OVERHEAD)

static struct {
    uint32_t crc;
    uint16_t size; /* beyond LONGEST_FRAME, the frame is being dropped */
    uint8_t flip;
} incoming;

/* While `is_waiting`, only the main loop touches it. */
static volatile struct request received;
static volatile bool is_waiting;

static uint32_t outgoing_crc;

static void end_incoming(void)
{
    uint16_t size = incoming.size;
    if (size >= OVERHEAD && size <= LONGEST_FRAME && incoming.crc == CRC32_RESIDUE) {
        received.size = (uint8_t)MIN(size - OVERHEAD, KEPT_PAYLOAD_BYTES + 1);
        is_waiting = true;
    }
    incoming.crc = 0;
    incoming.size = 0;
    incoming.flip = 0;
}

void framing_take(uint8_t byte)
{
    if (byte == FLAG) {
        end_incoming();
    } else if (byte == ESCAPE) {
        incoming.flip = FLIP;
    } else if (is_waiting) {
        incoming.size = LONGEST_FRAME + 1;
    } else if (incoming.size <= LONGEST_FRAME) {
        byte ^= incoming.flip;
        incoming.flip = 0;
        incoming.crc = crc32_byte(incoming.crc, byte);
        if (incoming.size == 0)
            received.code = byte;
        else if (incoming.size == 1)
            received.tag = byte;
        else if (incoming.size < 2 + KEPT_PAYLOAD_BYTES)
            received.payload[incoming.size - 2] = byte;
        incoming.size++;
    }
}

bool framing_next_request(struct request *request)
{
    if (!is_waiting)
        return false;
    *request = received;
    is_waiting = false;
    return true;
}

void framing_begin(uint8_t code, uint8_t tag)
{
    outgoing_crc = 0;
    board_send(FLAG);
    framing_put(code);
    framing_put(tag);
}

void framing_put(uint8_t byte)
{
    outgoing_crc = crc32_byte(outgoing_crc, byte);
    if (byte == FLAG || byte == ESCAPE) {
        board_send(ESCAPE);
        byte ^= FLIP;
    }
    board_send(byte);
}

void framing_put_all(const void *bytes, uint8_t count)
{
    const uint8_t *next = bytes;
    while (count--)
        framing_put(*next++);
}

void framing_end(void)
{
    uint32_t crc = outgoing_crc;
    framing_put_all(&crc, sizeof crc);
    board_send(FLAG);
}
