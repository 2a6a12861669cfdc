/* The frames of docs/link.md. Replies are stuffed and checksummed as they go out. */
#ifndef FRAMING_H
#define FRAMING_H

#include "base.h"

/* Of a longer payload only this much is kept. No request that is served needs more. */
#define KEPT_PAYLOAD_BYTES 29

struct request {
    uint8_t size; /* of the payload, or KEPT_PAYLOAD_BYTES + 1 for any that is longer */
    uint8_t code;
    uint8_t tag;
    uint8_t payload[KEPT_PAYLOAD_BYTES];
};

/* Drops noise, damaged frames, and what comes while a request waits. Safe in an interrupt. */
void framing_take(uint8_t byte);
bool framing_next_request(struct request *request);

void framing_begin(uint8_t code, uint8_t tag);
void framing_put(uint8_t byte);
void framing_put_all(const void *bytes, uint8_t count);
void framing_end(void);

#endif
