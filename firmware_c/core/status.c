#include "status.h"

#include "clock.h"
#include "config.h"
#include "journal.h"
#include "kept.h"
#include "recorder.h"
#include "records.h"
#include "source.h"
#include "store.h"
#include "text.h"

static void print_board(put_byte *put)
{
    text_print(put,
               TEXT("{\"protocol\":1,\"firmware\":\"" CONFIG_FIRMWARE "\",\"board\":\"" CONFIG_BOARD
                    "\",\"placement\":\"" PLACEMENT_NAME "\",\"board_id\":\"%8x%8x\",\"boot\":%u,"
                    "\"uptime_ms\":"),
               store_identity.serial, store_identity.log_id, kept.boot);
    if (kept.uptime.s)
        text_print(put, TEXT("%l%3u"), kept.uptime.s, kept.uptime.ms);
    else
        text_print(put, TEXT("%u"), kept.uptime.ms);
    text_print(put,
               TEXT(",\"clock\":{\"anchored\":%b,\"ds3231\":%b},"
                    "\"capture\":{\"to\":null,\"problem\":null},\"last_fault\":%s"),
               kept.anchor_source != FROM_NOWHERE, clock_has_chip(),
               kept.has_hung ? TEXT("\"it hung, and the watchdog restarted it\"") : TEXT("null"));
}

static void print_log(put_byte *put)
{
    text_print(put,
               TEXT(",\"log\":{\"id\":\"%8x\",\"used_bytes\":%u,\"room_bytes\":%u,"
                    "\"room_hours\":%u,\"full\":%b}"),
               store_identity.log_id, (unsigned)(store_used() * sizeof(struct slot)),
               (unsigned)(journal_room_hours() * sizeof(struct slot)),
               journal_room_hours(), journal_is_full() && !journal_is_too_new());
}

static void print_recorder(put_byte *put)
{
    text_print(put, TEXT(",\"measuring\":%b,\"breaks\":%u,\"sensor\":%s,\"problem\":"),
               recorder.is_measuring, kept.breaks, sensor_json_name(recorder.chip));
    if (journal_is_too_new())
        text_put(put, TEXT("{\"code\":\"log\",\"detail\":\"The log is from newer firmware. "
                           "Upgrade Pisada, and flash again.\"}"));
    else
        source_print_problem(put, (enum sensor_search)recorder.search, recorder.sensor);
    if (!recorder.chip)
        return;
    if (recorder.rate.total_ms)
        text_print(put, TEXT(",\"rate_mhz\":%l"), recorder_tap_mhz());
    else
        text_put(put, TEXT(",\"rate_mhz\":null"));
    text_put(put, TEXT(",\"pipeline\":{"));
    pipeline_status(put);
    put('}');
}

void status_print(put_byte *put, bool is_on_radio)
{
    /* The whole takes 40 ms to send. */
    print_board(put);
    recorder_drain();
    print_log(put);
    if (CONFIG_RADIO_BAUD)
        text_print(put, TEXT(",\"radio\":{\"baud\":%l,\"in_use\":%b,\"problem\":null}"),
                   (uint32_t)CONFIG_RADIO_BAUD, is_on_radio);
    recorder_drain();
    print_recorder(put);
    put('}');
}
