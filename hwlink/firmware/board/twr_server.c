/* Only LOAD and the radio's turns change the result of a later request, and they may be repeated too. So the
 * server keeps no record of sequence numbers: it answers a repeated request again, and the host takes one
 * reply.
 */
#include "twr_server.h"

#include "twr_frame.h"
#include "twr_operations.h"
#include "twr_port.h"
#include "twr_soak.h"
#include "twr_stages.h"
#include "twr_turns.h"

#define LONGEST_NAME 32U
#define LOAD_HEADER_BYTES 2U
#define RUN_LOADED_BYTES 9U
#define FEATURES                                                                                             \
    (TWR_BOARD_TRACES * TWR_FEATURE_TRACE + TWR_BOARD_SHORT_FRAMES * TWR_FEATURE_SHORT_FRAMES +              \
     TWR_BOARD_RADIO * TWR_FEATURE_RADIO)

static twr_parser_t parser;
static uint8_t reply[TWR_FRAME_BUFFER_BYTES];
static uint8_t loaded[TWR_LONGEST_RECORD_BYTES];
static twr_port_identity_t identity;
static uint32_t image_crc;
static bool greeted;

static twr_outcome_t hello(twr_writer_t *out)
{
    greeted = true;
    twr_put(out, TWR_WIRE_VERSION, 1);
    twr_put(out, FEATURES, 1);
    twr_put(out, TWR_FRAME_CONTENT_BYTES, 2);
    twr_put(out, sizeof loaded, 2);
    twr_put(out, identity.ticks_per_second, 4);
    twr_put(out, image_crc, 4);
    twr_put(out, TWR_N, 2);
    twr_put(out, TWR_K, 2);
    twr_put(out, TWR_ADC_BITS, 1);
    twr_put(out, TWR_LLR_BITS, 1);
    for (unsigned i = 0; i < LONGEST_NAME && identity.name[i] != '\0'; i++) {
        twr_put(out, (uint8_t)identity.name[i], 1);
    }
    twr_put(out, 0, 1);
    return TWR_OUTCOME_DONE;
}

static twr_outcome_t load(const uint8_t *body, uint32_t length)
{
    if (length < LOAD_HEADER_BYTES) {
        return TWR_OUTCOME_BAD_LENGTH;
    }
    const uint32_t offset = twr_take(&body, LOAD_HEADER_BYTES);
    const uint32_t count = length - LOAD_HEADER_BYTES;

    if (offset + count > sizeof loaded) {
        return TWR_OUTCOME_BAD_LENGTH;
    }
    for (uint32_t i = 0; i < count; i++) {
        loaded[offset + i] = body[i];
    }
    return TWR_OUTCOME_DONE;
}

static twr_outcome_t run_loaded(const uint8_t *body, uint32_t length, twr_writer_t *out)
{
    if (length != RUN_LOADED_BYTES) {
        return TWR_OUTCOME_BAD_LENGTH;
    }
    const uint8_t kind = (uint8_t)twr_take(&body, 1);
    const uint32_t crc = twr_take(&body, 4);
    const uint16_t record_bytes = twr_record_bytes(kind);

    if (record_bytes == 0) {
        return TWR_OUTCOME_UNKNOWN_KIND;
    }
    if (twr_frame_crc(loaded, record_bytes) != crc) {
        return TWR_OUTCOME_NOT_LOADED; /* a reset came between the parts */
    }
    out->skip = twr_take(&body, 4);
    return twr_run(kind, loaded, out);
}

static twr_outcome_t run_records(uint8_t kind, const uint8_t *body, uint32_t length, twr_writer_t *out)
{
    const uint16_t record_bytes = twr_record_bytes(kind);

    if (record_bytes == 0) {
        return TWR_OUTCOME_UNKNOWN_KIND;
    }
    for (; length >= record_bytes; length -= record_bytes, body += record_bytes) {
        const twr_outcome_t outcome = twr_run(kind, body, out);

        if (outcome != TWR_OUTCOME_DONE) {
            return outcome;
        }
    }
    return length == 0 ? TWR_OUTCOME_DONE : TWR_OUTCOME_BAD_LENGTH;
}

static twr_outcome_t carry_out(uint8_t kind, const uint8_t *body, uint32_t length, twr_writer_t *out)
{
    switch (kind) {
    case TWR_KIND_HELLO:
        return hello(out); /* a later host may add to the request */
    case TWR_KIND_LOAD:
        return load(body, length);
    case TWR_KIND_RUN_LOADED:
        return run_loaded(body, length, out);
#if TWR_BOARD_SOAK
    case TWR_KIND_SOAK:
        return twr_soak(body, length, loaded, out); /* a record that was loaded there fails its CRC */
#endif
#if TWR_BOARD_RADIO
    case TWR_KIND_SEND:
    case TWR_KIND_LISTEN:
        return twr_take_turn(kind, body, length, out);
#endif
    default:
        return run_records(kind, body, length, out);
    }
}

static void answer(const uint8_t *request, uint32_t length)
{
    const uint8_t kind = (uint8_t)twr_take(&request, 1);
    const uint32_t sequence = twr_take(&request, 2);
    twr_writer_t header = {reply, TWR_REPLY_HEADER_BYTES, 0, 0};
    twr_writer_t body = {&reply[TWR_REPLY_HEADER_BYTES], TWR_FRAME_CONTENT_BYTES - TWR_REPLY_HEADER_BYTES, 0,
                         0};
    twr_outcome_t outcome = carry_out(kind, request, length - TWR_REQUEST_HEADER_BYTES, &body);
    uint32_t kept = outcome == TWR_OUTCOME_DONE && body.written > body.skip ? body.written - body.skip : 0;

    if (kept > body.room) {
        kept = body.room;
        outcome = TWR_OUTCOME_MORE;
    }
    twr_put(&header, kind | TWR_KIND_REPLY, 1);
    twr_put(&header, sequence, 2);
    twr_put(&header, (uint32_t)outcome | (greeted ? 0 : TWR_OUTCOME_UNGREETED), 1);
    twr_put(&header, TWR_PROFILE_HASH, 4);
    twr_send_frame(reply, (uint16_t)(TWR_REPLY_HEADER_BYTES + kept));
}

void twr_serve(void)
{
    twr_port_identify(&identity);
    image_crc = twr_frame_crc(identity.image, identity.image_bytes);
    twr_port_start();
    for (;;) {
        const uint16_t length = twr_parse(&parser, twr_port_read());

        /* A terminal that echoes would otherwise have the board answer its own replies for ever. */
        if (length >= TWR_REQUEST_HEADER_BYTES && parser.content[0] < TWR_KIND_REPLY) {
            answer(parser.content, length);
        }
    }
}
