#include "twr_operations.h"

#include <stddef.h>

#include "twr_stages.h"
#include "twr_tracing.h"

#if TWR_PACKETS

#define SERVES_RELAY TWR_SERVES_PACKET_RELAY
#define SERVES_RECEIVE TWR_SERVES_PACKET_RECEIVE
#define KIND_RELAY TWR_KIND_PACKET_RELAY
#define KIND_RECEIVE TWR_KIND_PACKET_RECEIVE
#define KIND_TRACE_RELAY TWR_KIND_TRACE_PACKET_RELAY
#define KIND_TRACE_RECEIVE TWR_KIND_TRACE_PACKET_RECEIVE
#define BOTH_HEARD 3U

/* A word that was never heard keeps its place in the record. */
static inline const twr_sample_t *take_if_heard(const uint8_t **cursor, uint32_t heard, int slot)
{
    const twr_sample_t *samples = twr_take_samples(cursor, twr_work.words[slot]);

    return (heard >> slot & 1U) != 0 ? samples : NULL;
}

#if TWR_SERVES_PACKET_RELAY
static bool relay(const uint8_t *record, twr_writer_t *out, bool trace_only)
{
    const uint32_t protocol = twr_take(&record, 1);
    const uint32_t heard = twr_take(&record, 1);
    twr_packet_relay_input_t input;
    twr_packet_relay_output_t output;

    if (protocol > TWR_LAST_PROTOCOL || heard > BOTH_HEARD) {
        return false;
    }
    input.protocol = (twr_protocol_t)protocol;
    input.first_tag = twr_take(&record, 4);
    input.second_tag = twr_take(&record, 4);
    input.first = take_if_heard(&record, heard, 0);
    input.second = take_if_heard(&record, heard, 1);

    const uint32_t digest = twr_follow_relay(&input, trace_only ? out : NULL);
    if (!trace_only) {
        TWR_TIMED(out, twr_packet_relay(&input, &output));
        twr_put(out, digest, 4);
        twr_put_bytes(out, output.codeword, TWR_WORD_BYTES);
        twr_put(out, output.sent, 1);
        twr_put(out, output.indicator, 1);
    }
    return true;
}
#endif

#if TWR_SERVES_PACKET_RECEIVE
static bool receive(const uint8_t *record, twr_writer_t *out, bool trace_only)
{
    const uint32_t protocol = twr_take(&record, 1);
    const uint8_t retries = (uint8_t)twr_take(&record, 1);
    const uint32_t heard = twr_take(&record, 1);
    twr_packet_receive_input_t input;
    twr_packet_receive_output_t output;

    if (protocol > TWR_LAST_PROTOCOL || heard >> (1 + TWR_BOARD_RELAYS) != 0) {
        return false;
    }
    input.protocol = (twr_protocol_t)protocol;
    input.retries = retries;
    input.source_tag = twr_take(&record, 4);
    input.own_tag = twr_take(&record, 4);
    input.direct = take_if_heard(&record, heard, 0);
#if TWR_BOARD_RELAYS > 1
    for (int i = 0; i < TWR_RELAYS; i++) {
        input.relayed[i] = take_if_heard(&record, heard, 1 + i);
    }
#else
    input.relayed = take_if_heard(&record, heard, 1);
#endif
    input.own_payload = record;

    const uint32_t digest = twr_follow_receive(&input, trace_only ? out : NULL);
    if (!trace_only) {
        TWR_TIMED(out, twr_packet_receive(&input, &output));
        twr_put(out, digest, 4);
        twr_put_bytes(out, output.payload, TWR_PAYLOAD_BYTES);
        twr_put(out, (uint32_t)output.status, 1);
        twr_put(out, (uint32_t)output.combining_case, 1);
        twr_put(out, output.decodes, 1);
    }
    return true;
}
#endif

#else

#define SERVES_RELAY TWR_SERVES_RELAY
#define SERVES_RECEIVE TWR_SERVES_RECEIVE
#define KIND_RELAY TWR_KIND_RELAY
#define KIND_RECEIVE TWR_KIND_RECEIVE
#define KIND_TRACE_RELAY TWR_KIND_TRACE_RELAY
#define KIND_TRACE_RECEIVE TWR_KIND_TRACE_RECEIVE

#if TWR_SERVES_RELAY
static bool relay(const uint8_t *record, twr_writer_t *out, bool trace_only)
{
    const uint32_t protocol = twr_take(&record, 1);
    twr_relay_input_t input;
    twr_relay_output_t output;

    if (protocol > TWR_LAST_PROTOCOL) {
        return false;
    }
    input.protocol = (twr_protocol_t)protocol;
    input.first_crc = twr_take(&record, 4);
    input.second_crc = twr_take(&record, 4);
    input.first = twr_take_samples(&record, twr_work.words[0]);
    input.second = twr_take_samples(&record, twr_work.words[1]);

    const uint32_t digest = twr_follow_relay(&input, trace_only ? out : NULL);
    if (!trace_only) {
        TWR_TIMED(out, twr_relay(&input, &output));
        twr_put(out, digest, 4);
        twr_put_bytes(out, output.codeword, TWR_WORD_BYTES);
        twr_put(out, output.header.sent, 1);
        twr_put(out, output.header.indicator, 1);
        twr_put(out, output.header.crc, 4);
    }
    return true;
}
#endif

#if TWR_SERVES_RECEIVE
static bool receive(const uint8_t *record, twr_writer_t *out, bool trace_only)
{
    const uint32_t protocol = twr_take(&record, 1);
    twr_receive_input_t input;
    twr_receive_output_t output;

    if (protocol > TWR_LAST_PROTOCOL) {
        return false;
    }
    input.protocol = (twr_protocol_t)protocol;
    input.retries = (uint8_t)twr_take(&record, 1);
    input.source_crc = twr_take(&record, 4);
    input.header.sent = twr_take(&record, 1) != 0;
    input.header.indicator = twr_take(&record, 1) != 0;
    input.header.crc = twr_take(&record, 4);
    for (int i = 0; i < TWR_LINKS; i++) {
        input.links[i] = twr_take_int16(&record);
    }
    input.direct = twr_take_samples(&record, twr_work.words[0]);
    input.relayed = twr_take_samples(&record, twr_work.words[1]);
    input.own_message = record;

    const uint32_t digest = twr_follow_receive(&input, trace_only ? out : NULL);
    if (!trace_only) {
        TWR_TIMED(out, twr_receive(&input, &output));
        twr_put(out, digest, 4);
        twr_put_bytes(out, output.message, TWR_MESSAGE_BYTES);
        twr_put(out, (uint32_t)output.status, 1);
        twr_put(out, (uint32_t)output.combining_case, 1);
        twr_put(out, output.decodes, 1);
    }
    return true;
}
#endif

#endif

uint16_t twr_record_bytes(uint8_t kind)
{
#if SERVES_RELAY
    if (kind == KIND_RELAY || (TWR_BOARD_TRACES && kind == KIND_TRACE_RELAY)) {
        return TWR_RELAY_RECORD_BYTES;
    }
#endif
#if SERVES_RECEIVE
    if (kind == KIND_RECEIVE || (TWR_BOARD_TRACES && kind == KIND_TRACE_RECEIVE)) {
        return TWR_RECEIVE_RECORD_BYTES;
    }
#endif
    return twr_stage_record_bytes(kind);
}

static bool run(uint8_t kind, const uint8_t *record, twr_writer_t *out)
{
    switch (kind) {
#if SERVES_RELAY
    case KIND_RELAY:
    case KIND_TRACE_RELAY:
        return relay(record, out, kind == KIND_TRACE_RELAY);
#endif
#if SERVES_RECEIVE
    case KIND_RECEIVE:
    case KIND_TRACE_RECEIVE:
        return receive(record, out, kind == KIND_TRACE_RECEIVE);
#endif
    default:
        return twr_run_stage(kind, record, out);
    }
}

twr_outcome_t twr_run(uint8_t kind, const uint8_t *record, twr_writer_t *out)
{
    return run(kind, record, out) ? TWR_OUTCOME_DONE : TWR_OUTCOME_BAD_VALUE;
}
