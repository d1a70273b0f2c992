/* A request names its turn, and one that is repeated gets the first answer again without touching the radio.
 * Otherwise a lost serial frame would give a packet a second chance, or wipe one that was heard.
 */
#include "twr_turns.h"

#if TWR_BOARD_RADIO
#include "twr_sync.h"

#define NUMBER_BYTES 4U
#define SETTINGS_BYTES 9U
#define MOST_WORD_BYTES 128U
#define MOST_BODY_BYTES 255U

/* The first byte of a reply. */
typedef enum {
    DID_NOT_LISTEN,
    MISSED,
    HEARD
} report_t;

typedef struct {
    twr_port_radio_t radio;
    uint8_t repeats;
    uint8_t word_bytes;
} settings_t;

static struct {
    bool exists;
    bool listens;
    uint32_t number;
    twr_outcome_t outcome;
    settings_t settings;
    uint8_t body[MOST_BODY_BYTES];
} turn;

static struct {
    report_t report;
    uint8_t word_bytes; /* 0 unless it heard one */
    uint8_t word[MOST_WORD_BYTES];
} last_turn;

static twr_outcome_t outcome_of(twr_port_radio_result_t result)
{
    switch (result) {
    case TWR_PORT_RADIO_REFUSED:
        return TWR_OUTCOME_BAD_VALUE;
    case TWR_PORT_RADIO_FAILED:
        return TWR_OUTCOME_RADIO_FAILED;
    default:
        return TWR_OUTCOME_DONE;
    }
}

static twr_outcome_t end_turn(void)
{
    const settings_t *settings = &turn.settings;

    last_turn.report = DID_NOT_LISTEN;
    last_turn.word_bytes = 0;
    if (!turn.listens) {
        return TWR_OUTCOME_DONE;
    }
    const twr_port_radio_result_t result = twr_port_radio_stop();

    turn.listens = false;
    last_turn.report = MISSED;
    if (result == TWR_PORT_RADIO_DONE) {
        last_turn.report = HEARD;
        last_turn.word_bytes = settings->word_bytes;
        (void)twr_sync_find(settings->radio.sync_word, settings->radio.sync_bits, settings->repeats,
                            turn.body, settings->word_bytes, last_turn.word);
    }
    return outcome_of(result);
}

/* False for values that the sync functions or the buffers cannot take. The port checks the rest. */
static bool take_settings(const uint8_t **cursor, settings_t *settings)
{
    twr_port_radio_t *radio = &settings->radio;

    radio->channel = (uint8_t)twr_take(cursor, 1);
    radio->power_dbm = (int8_t)((int32_t)(twr_take(cursor, 1) ^ 0x80U) - 0x80);
    radio->sync_word = twr_take(cursor, 4);
    radio->sync_bits = (uint8_t)twr_take(cursor, 1);
    settings->repeats = (uint8_t)twr_take(cursor, 1);
    settings->word_bytes = (uint8_t)twr_take(cursor, 1);

    const bool is_sync_length = radio->sync_bits % 8 == 0 && radio->sync_bits >= 8 && radio->sync_bits <= 32;
    const bool is_word_length = settings->word_bytes >= 1 && settings->word_bytes <= MOST_WORD_BYTES;
    const int body_bytes = TWR_SYNC_BODY_BYTES(radio->sync_bits, settings->repeats, settings->word_bytes);

    radio->body_bytes = (uint8_t)body_bytes;
    return is_sync_length && is_word_length && settings->repeats >= 1 && body_bytes <= (int)MOST_BODY_BYTES;
}

static twr_outcome_t start_turn(bool sends, const uint8_t *request, uint32_t length)
{
    settings_t *settings = &turn.settings;

    if (length == 0 && !sends) {
        return TWR_OUTCOME_DONE; /* the radio stays off */
    }
    if (length < SETTINGS_BYTES) {
        return TWR_OUTCOME_BAD_LENGTH;
    }
    if (!take_settings(&request, settings)) {
        return TWR_OUTCOME_BAD_VALUE;
    }
    if (length != SETTINGS_BYTES + (sends ? settings->word_bytes : 0U)) {
        return TWR_OUTCOME_BAD_LENGTH;
    }
    if (sends) {
        twr_sync_wrap(settings->radio.sync_word, settings->radio.sync_bits, settings->repeats, request,
                      settings->word_bytes, turn.body);
        return outcome_of(twr_port_radio_send(&settings->radio, turn.body));
    }
    const twr_port_radio_result_t result = twr_port_radio_listen(&settings->radio, turn.body);

    turn.listens = result == TWR_PORT_RADIO_DONE;
    return outcome_of(result);
}

twr_outcome_t twr_take_turn(uint8_t kind, const uint8_t *request, uint32_t length, twr_writer_t *out)
{
    if (length < NUMBER_BYTES) {
        return TWR_OUTCOME_BAD_LENGTH;
    }
    const uint32_t number = twr_take(&request, NUMBER_BYTES);

    if (!turn.exists || number != turn.number) {
        turn.exists = true;
        turn.number = number;
        turn.outcome = end_turn();
        if (turn.outcome == TWR_OUTCOME_DONE) {
            turn.outcome = start_turn(kind == TWR_KIND_SEND, request, length - NUMBER_BYTES);
        }
    }
    twr_put(out, (uint32_t)last_turn.report, 1);
    twr_put_bytes(out, last_turn.word, last_turn.word_bytes);
    return turn.outcome;
}
#endif
