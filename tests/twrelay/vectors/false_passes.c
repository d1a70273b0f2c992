/* Bugs that random words almost never show: an ignored check bit, a shortcut, a relay left out of one role.
 *
 * The linker's --wrap puts them around a sound core, whose trace says which word it is trying. $BUG names the
 * bug, and the other variables say where it acts. One that is not set stands for "anywhere".
 */
#include <stdlib.h>
#include <string.h>

#include "twr_internal.h"

#define ANY (-1)
#define WRAP(result, name, arguments)                                                                        \
    result __real_##name arguments;                                                                          \
    result __wrap_##name arguments

static struct {
    const char *bug;
    int bit, word, further, relay, anchor, status, decoder_fails;
} chosen;

static int word_in_hand = ANY;
static bool decoder_failed;
static bool check_is_due; /* the next CRC is the one that judges a plain decode */

static int setting(const char *name)
{
    return getenv(name) != NULL ? atoi(getenv(name)) : ANY;
}

__attribute__((constructor)) static void read_the_environment(void)
{
    chosen.bug = getenv("BUG");
    chosen.bit = setting("BIT");
    chosen.word = setting("WORD");
    chosen.further = setting("FURTHER");
    chosen.relay = setting("RELAY");
    chosen.anchor = setting("ANCHOR");
    chosen.status = setting("STATUS");
    chosen.decoder_fails = setting("DECODER_FAILS");
}

static bool is(int wanted, int value)
{
    return wanted == ANY || wanted == value;
}

static bool planted(const char *name)
{
    return strcmp(chosen.bug, name) == 0 && is(chosen.word, word_in_hand);
}

static uint32_t ignored_bit(void)
{
    return UINT32_C(1) << chosen.bit;
}

void twr_trace(twr_word_t word, twr_step_t step, int element, uint32_t value)
{
    (void)element;
    if (step == TWR_STEP_CORRECTED) {
        decoder_failed = (int32_t)value == TWR_DECODE_FAILED;
    }
    if (step == TWR_STEP_CRC) {
        word_in_hand = (int)word;
        check_is_due = true;
    }
}

static uint32_t as_the_decode_sees(uint32_t crc_error)
{
    const bool is_judged = check_is_due && is(chosen.decoder_fails, decoder_failed);

    check_is_due = false;
    if (is_judged && planted("the decode ignores a bit")) {
        return crc_error & ~ignored_bit();
    }
    return is_judged && crc_error == 0 && planted("the decode never passes") ? UINT32_MAX : crc_error;
}

#if TWR_CHASE
WRAP(unsigned, twr_chase, (twr_try_t * word, const uint8_t *decisions, uint32_t crc_error))
{
    const unsigned flips = __real_twr_chase(word, decisions, crc_error);

    if (flips == 0 && planted("the search ignores a bit")) {
        return __real_twr_chase(word, decisions, crc_error ^ ignored_bit());
    }
    return flips;
}
#endif

#if !TWR_PACKETS
static uint32_t header_crcs[3]; /* of the first word, the second, and any at the destination */

WRAP(uint32_t, twr_crc, (const uint8_t *message))
{
    const uint32_t wanted = header_crcs[word_in_hand == ANY || word_in_hand > 2 ? 2 : word_in_hand];

    return as_the_decode_sees(__real_twr_crc(message) ^ wanted) ^ wanted;
}

WRAP(void, twr_relay, (const twr_relay_input_t *input, twr_relay_output_t *output))
{
    header_crcs[0] = input->first_crc;
    header_crcs[1] = input->second_crc;
    __real_twr_relay(input, output);
}

WRAP(void, twr_receive, (const twr_receive_input_t *input, twr_receive_output_t *output))
{
    header_crcs[2] = input->source_crc;
    __real_twr_receive(input, output);
}
#else
static uint32_t forgiven; /* the CRC error that a search takes for none */

WRAP(uint32_t, twr_crc_error, (const uint8_t *word, uint32_t tag))
{
    return as_the_decode_sees(__real_twr_crc_error(word, tag)) ^ forgiven;
}

#if TWR_ERASURES
WRAP(int, twr_solve_erasures, (uint8_t *word, const uint16_t *positions, uint8_t erased, uint32_t tag))
{
    int further = __real_twr_solve_erasures(word, positions, erased, tag);

    if (further == TWR_DECODE_FAILED && planted("the search ignores a bit")) {
        uint8_t other[TWR_WORD_BYTES];

        memcpy(other, word, sizeof other);
        forgiven = ignored_bit();
        const int found = __real_twr_solve_erasures(other, positions, erased, tag);
        forgiven = 0;
        if (found != TWR_DECODE_FAILED && is(chosen.further, found)) {
            memcpy(word, other, sizeof other);
            further = found;
        }
    }
    return further;
}
#endif

static bool have_one_payload(const uint8_t *a, const uint8_t *b)
{
    return memcmp(a, b, TWR_PAYLOAD_BITS / 8) == 0;
}

static bool is_filled_with(const uint8_t *payload, uint8_t byte)
{
    uint8_t filled[TWR_PAYLOAD_BYTES];

    memset(filled, byte, sizeof filled);
    return have_one_payload(payload, filled);
}

static const uint8_t *bits_of(const twr_sample_t *samples, uint8_t bits[TWR_WORD_BYTES])
{
#if TWR_BITS_ONLY
    memcpy(bits, samples, TWR_WORD_BYTES);
    bits[TWR_WORD_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_N);
#else
    twr_quantise(samples, bits);
#endif
    return bits;
}

static bool is_skipped(const twr_request_t *input, int relay)
{
    uint8_t bits[TWR_WORD_BYTES];
    bool is_repeated = false;

    bits_of(TWR_RELAYED(input, relay), bits);
    for (int earlier = 0; earlier < relay; earlier++) {
        const twr_sample_t *other = TWR_RELAYED(input, earlier);

        is_repeated |= other && !memcmp(other, TWR_RELAYED(input, relay), TWR_HEARD_LENGTH * sizeof *other);
    }
    return (planted("a word that starts with the own payload is skipped") &&
            have_one_payload(bits, input->own_payload)) ||
           (planted("a word that starts with zeros is skipped") && is_filled_with(bits, 0)) ||
           (planted("a word that starts with ones is skipped") && is_filled_with(bits, 0xFF)) ||
           (planted("a repeated word is skipped") && is_repeated);
}

WRAP(void, twr_packet_receive, (const twr_request_t *input, twr_packet_receive_output_t *output))
{
    twr_request_t changed = *input;

    for (int relay = 0; relay < TWR_RELAYS && input->protocol != TWR_PROTOCOL_DIRECT; relay++) {
        if (is(chosen.relay, relay) && TWR_RELAYED(input, relay) != NULL && is_skipped(input, relay)) {
            TWR_RELAYED(&changed, relay) = NULL;
        }
    }
    __real_twr_packet_receive(&changed, output);
    if (is(chosen.status, (int)output->status) &&
        ((planted("a payload of zeros is dropped") && is_filled_with(output->payload, 0)) ||
         (planted("a payload of ones is dropped") && is_filled_with(output->payload, 0xFF)) ||
         (planted("an echo is dropped") && have_one_payload(output->payload, input->own_payload)))) {
        output->status = TWR_STATUS_FAILED;
    }
}

WRAP(void, twr_packet_relay, (const twr_packet_relay_input_t *input, twr_packet_relay_output_t *output))
{
    __real_twr_packet_relay(input, output);
    if (planted("the relay keeps a word of zeros back") && is_filled_with(output->codeword, 0)) {
        output->sent = false;
    }
}

#if TWR_BITS_ONLY
static int distance(const uint8_t *a, const uint8_t *b)
{
    int count = 0;

    for (int byte = 0; byte < TWR_WORD_BYTES; byte++) {
        count += __builtin_popcount(a[byte] ^ b[byte]);
    }
    return count;
}

/* The reading in which a relay's word joins the vote, or NULL. */
static const uint8_t *reading_of(int relay, const uint8_t *removed, const uint8_t *as_it_is,
                                 const uint8_t *anchor)
{
    const int to_removed = distance(removed, anchor);
    const int to_as_it_is = distance(as_it_is, anchor);
    const bool acts = is(chosen.relay, relay);

    if (acts && planted("a word joins in the first near reading") && to_removed <= TWR_N / 4) {
        return removed;
    }
    if (acts && planted("a word joins in the last near reading") && to_as_it_is <= TWR_N / 4) {
        return as_it_is;
    }
    if (to_removed <= to_as_it_is) {
        return acts && planted("a word never joins with the own one removed") ? NULL : removed;
    }
    return acts && planted("a word never joins as it is") ? NULL : as_it_is;
}

/* The core gets each word in its chosen reading, and an own word of zeros that leaves it so. */
WRAP(bool, twr_vote, (twr_word_t name, int turn, const twr_request_t *input, twr_words_t *words))
{
    uint8_t removed[1 + TWR_RELAYS][TWR_WORD_BYTES], as_it_is[1 + TWR_RELAYS][TWR_WORD_BYTES];
    int anchor = ANY; /* 0 for the direct word, and from 1 for the relays */

    for (int place = 0, heard = 0; place <= TWR_RELAYS; place++) {
        const twr_sample_t *word = place ? TWR_RELAYED(input, place - 1) : input->direct;

        for (int byte = 0; word != NULL && byte < TWR_WORD_BYTES; byte++) {
            removed[place][byte] = bits_of(word, as_it_is[place])[byte] ^ (place ? words->own[byte] : 0);
        }
        anchor = word != NULL && heard++ == turn ? place : anchor;
    }
    if (anchor == ANY || !is(chosen.anchor, anchor)) {
        return __real_twr_vote(name, turn, input, words);
    }
    if (planted("a word is never the anchor")) {
        return false;
    }
    twr_request_t read = *input;
    twr_words_t without_own = {words->latest, {0}};
    int earlier_words = anchor > 0 && input->direct != NULL;

    for (int relay = 0, place = 1; relay < TWR_RELAYS; relay++, place++) {
        if (place == anchor) {
            TWR_RELAYED(&read, relay) = removed[place];
        } else if (TWR_RELAYED(input, relay) != NULL) {
            TWR_RELAYED(&read, relay) = reading_of(relay, removed[place], as_it_is[place], removed[anchor]);
            earlier_words += place < anchor && TWR_RELAYED(&read, relay) != NULL;
        }
    }
    const bool has_voted = __real_twr_vote(name, earlier_words, &read, &without_own);
    words->latest = without_own.latest;
    return has_voted;
}
#elif TWR_RELAYS > 1
WRAP(void, twr_sum_links,
     (twr_word_t name, const twr_request_t *input, const twr_lut_t *luts, const twr_llr_t *limits,
      twr_words_t *words))
{
    twr_request_t changed = *input;

    word_in_hand = (int)name;
    if (planted("a relay is left out of a sum")) {
        changed.relayed[chosen.relay] = NULL;
    }
    __real_twr_sum_links(name, &changed, luts, limits, words);
}
#endif
#endif
