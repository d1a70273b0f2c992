/* The relay's and the destination's logic, for every kind of node.
 *
 * There is one destination: find_word. It tries each heard word alone, and then calls combination_passes.
 * That has three forms, since a node can know three things: bits, samples, or samples and a relay's header.
 */
#include "twr_internal.h"

/* The two framings share their logic. These are the names in which they differ. */
#if TWR_PACKETS
typedef twr_packet_receive_output_t reply_t;
#define SOURCE_CRC_OR_TAG(input) ((input)->source_tag)
#define CRC_OF(word, crc_or_tag) twr_packet_crc(word, crc_or_tag)
#define ENCODE_OWN(input, own) twr_packet_encode((input)->own_payload, (input)->own_tag, own)
#define WAS_HEARD(samples) ((samples) != NULL)
#define RELAY_WAS_HEARD(input, relay) (TWR_RELAYED(input, relay) != NULL)
#else
typedef twr_receive_output_t reply_t;
#define SOURCE_CRC_OR_TAG(input) ((input)->source_crc)
#define CRC_OF(word, crc_or_tag) twr_crc(word)
#define ENCODE_OWN(input, own) twr_encode((input)->own_message, own)
#define WAS_HEARD(samples) true
#define RELAY_WAS_HEARD(input, relay) ((input)->header.sent)
#endif

static void clear_word(uint8_t word[TWR_WORD_BYTES])
{
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        word[i] = 0;
    }
}

static void copy_word(const uint8_t from[TWR_WORD_BYTES], uint8_t to[TWR_WORD_BYTES])
{
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        to[i] = from[i];
    }
}

static void add_word(uint8_t sum[TWR_WORD_BYTES], const uint8_t word[TWR_WORD_BYTES])
{
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        sum[i] ^= word[i];
    }
}

#ifdef TWR_TRACE
static void report_word(twr_word_t name, twr_step_t step, const uint8_t word[TWR_WORD_BYTES])
{
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        TWR_REPORT(name, step, i, word[i]);
    }
}

static void report_decoder_steps(twr_word_t name, const uint8_t bits[TWR_WORD_BYTES])
{
    twr_element_t syndromes[TWR_SYNDROMES];
    twr_element_t locator[TWR_SYNDROMES];

    report_word(name, TWR_STEP_BITS, bits);
    twr_syndromes(bits, syndromes);
    const int length = twr_locator(syndromes, locator);
    for (int i = 0; i < TWR_SYNDROMES; i++) {
        TWR_REPORT(name, TWR_STEP_SYNDROMES, i, syndromes[i]);
    }
    for (int i = 0; i < TWR_SYNDROMES; i++) {
        TWR_REPORT(name, TWR_STEP_LOCATOR, i, locator[i]);
    }
    TWR_REPORT(name, TWR_STEP_LOCATOR_LENGTH, 0, length);
}
#endif

static void hard_decisions(const twr_sample_t samples[TWR_HEARD_LENGTH], uint8_t bits[TWR_WORD_BYTES])
{
#if TWR_BITS_ONLY
    copy_word(samples, bits);
    bits[TWR_WORD_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_N);
#else
    twr_quantise(samples, bits);
#endif
}

static void take_samples(const twr_sample_t samples[TWR_HEARD_LENGTH], twr_try_t *word)
{
    hard_decisions(samples, word->bits);
#if TWR_WEAKEST
    word->samples = samples;
#endif
}

/* Decode a word in place, and return its CRC error. That alone decides: a word that the decoder gave up on
 * may still pass. */
static TWR_INLINE uint32_t decode(twr_word_t name, uint8_t word[TWR_WORD_BYTES], uint32_t crc_or_tag)
{
#ifdef TWR_TRACE
    report_decoder_steps(name, word);
    const int corrected = twr_decode(word);
    report_word(name, TWR_STEP_CODEWORD, word);
    TWR_REPORT(name, TWR_STEP_CORRECTED, 0, corrected);
    TWR_REPORT(name, TWR_STEP_CRC, 0, CRC_OF(word, crc_or_tag));
#else
    (void)name;
    (void)twr_decode(word);
#endif
    return twr_crc_error(word, crc_or_tag);
}

#if TWR_ERASURES
/* Where the erasure search finds a packet in the hard decisions, make that the word. */
static bool erasures_solve(twr_word_t name, twr_try_t *word, uint8_t decisions[TWR_WORD_BYTES], uint32_t tag)
{
    uint16_t positions[TWR_WEAKEST];
    uint8_t erased = 0;
    int further_errors = TWR_DECODE_FAILED;

#if TWR_BITS_ONLY
    if (word->samples != NULL) {
        return false; /* a word as it was heard, whose bits are all equally strong */
    }
#else
    twr_rank_samples(word);
#endif
    for (int i = 0; i < TWR_WEAKEST; i++) {
        positions[i] = (uint16_t)twr_position_of(word->weakest[i]);
        erased = (uint8_t)(erased + ((uint32_t)word->weakest[i] >> TWR_POSITION_BITS < word->greatest));
        TWR_REPORT(name, TWR_STEP_WEAKEST, i, positions[i]);
    }
    if (erased > 0) {
        further_errors = twr_solve_erasures(decisions, positions, erased, tag);
    }
    TWR_REPORT(name, TWR_STEP_ERASED, 0, erased);
    TWR_REPORT(name, TWR_STEP_FURTHER_ERRORS, 0, further_errors);
    if (further_errors != TWR_DECODE_FAILED) {
        copy_word(decisions, word->bits);
    }
    return further_errors != TWR_DECODE_FAILED;
}
#endif

/* The plain decode, and where that fails, Chase or the erasure search. */
static bool passes(twr_word_t name, twr_try_t *word, uint32_t crc_or_tag)
{
#if TWR_CHASE
    uint8_t decisions[TWR_WORD_BYTES];

    copy_word(word->bits, decisions);
    const uint32_t crc_error = decode(name, word->bits, crc_or_tag);

    if (crc_error == 0) {
        return true;
    }
    const unsigned flips = twr_chase(word, decisions, crc_error);

    for (int i = 0; i < TWR_WEAKEST; i++) {
        TWR_REPORT(name, TWR_STEP_WEAKEST, i, twr_position_of(word->weakest[i]));
    }
    TWR_REPORT(name, TWR_STEP_FLIPS, 0, flips);
    return flips != 0;
#elif TWR_ERASURES
    uint8_t decisions[TWR_WORD_BYTES];

    copy_word(word->bits, decisions);
    return decode(name, word->bits, crc_or_tag) == 0 || erasures_solve(name, word, decisions, crc_or_tag);
#else
    return decode(name, word->bits, crc_or_tag) == 0;
#endif
}

/* One source's share of the relay's word. Returns whether it passed. */
static bool forward(twr_word_t name, twr_protocol_t protocol, const twr_sample_t samples[TWR_HEARD_LENGTH],
                    uint32_t crc_or_tag, uint8_t codeword[TWR_WORD_BYTES])
{
    twr_try_t word;

    take_samples(samples, &word);
    const bool passed = passes(name, &word, crc_or_tag);

    /* A decoder that fails adds errors of its own, so hybrid goes back to the signs. */
    if (!passed && protocol == TWR_PROTOCOL_HYBRID) {
        hard_decisions(samples, word.bits);
    }
    add_word(codeword, word.bits);
    return passed;
}

static bool relay_sends(twr_protocol_t protocol, bool indicator)
{
    return protocol == TWR_PROTOCOL_SDF ? indicator : protocol != TWR_PROTOCOL_DIRECT;
}

static bool attempt(twr_word_t name, twr_try_t *word, const twr_request_t *input, reply_t *output)
{
    output->decodes++;
    return passes(name, word, SOURCE_CRC_OR_TAG(input));
}

#if TWR_BITS_ONLY

/* Any relayed word may be one source's alone, which no other is near. So each gets a turn as anchor. */
static bool combination_passes(const twr_request_t *input, twr_words_t *words, reply_t *output)
{
    const int turns = WAS_HEARD(input->direct) ? 1 : TWR_RELAYS;

    for (int turn = 0; turn < turns; turn++) {
        const twr_word_t name = TWR_NUMBERED(TWR_WORD_VOTE, TWR_WORD_VOTE2, turn);

        if (twr_vote(name, turn, input, words)) {
            output->combining_case = TWR_CASE_ONE;
            if (attempt(name, &words->latest, input, output)) {
                return true;
            }
        }
    }
    return false;
}

#else

/* Add up the links, and try the sum. Each relay counts for at most its limit, or in full without `limits`. */
static TWR_INLINE bool sum_passes(twr_word_t name, const twr_request_t *input,
                                  const twr_lut_t luts[TWR_RELAYS], const twr_llr_t *limits,
                                  twr_words_t *words, reply_t *output)
{
    twr_sum_links(name, input, luts, limits, words);
    return attempt(name, &words->latest, input, output);
}

/* Case I: the relayed words are right, so combine the links at maximal ratio. */
static bool case_one_passes(twr_word_t name, const twr_request_t *input, const twr_lut_t luts[TWR_RELAYS],
                            twr_words_t *words, reply_t *output)
{
    output->combining_case = TWR_CASE_ONE;
    return sum_passes(name, input, luts, NULL, words, output);
}

/* Case II: a relayed word has errors, so trust each of its bits by L; hybrid, by no more than L. */
static bool case_two_passes(const twr_request_t *input, const twr_lut_t luts[TWR_RELAYS], twr_words_t *words,
                            reply_t *output)
{
    output->combining_case = TWR_CASE_TWO;
    for (uint8_t retry = 0; retry <= TWR_MAX_RETRIES && retry <= input->retries; retry++) {
        const twr_word_t name = (twr_word_t)(TWR_WORD_COMBINED0 + retry);
        twr_llr_t limits[TWR_RELAYS];

        for (int relay = 0; relay < TWR_RELAYS; relay++) {
            limits[relay] = 0;
            if (TWR_RELAYS == 1 || RELAY_WAS_HEARD(input, relay)) {
                limits[relay] = twr_retry_reliability(luts[relay].reliability, retry);
            }
            TWR_REPORT(name, TWR_STEP_RELIABILITY, relay, limits[relay]);
        }
        if (sum_passes(name, input, luts, limits, words, output)) {
            return true;
        }
    }
    return false;
}

/* With no indicator from the relay, try each case in turn until one passes the CRC. */
static bool a_case_passes(const twr_request_t *input, const twr_lut_t luts[TWR_RELAYS], twr_words_t *words,
                          reply_t *output)
{
    const bool has_combiner = input->protocol == TWR_PROTOCOL_1BSF || twr_limits_llrs(input);

    return case_one_passes(TWR_WORD_MRC, input, luts, words, output) ||
           (has_combiner && case_two_passes(input, luts, words, output));
}

#if TWR_PACKETS

static bool combination_passes(const twr_request_t *input, twr_words_t *words, reply_t *output)
{
    twr_lut_t luts[TWR_RELAYS];

    twr_weigh_links(input, luts);
    return a_case_passes(input, luts, words, output);
}

#else

/* The relay's header says which of the paper's three cases holds. Hybrid does not read it. */
static bool combination_passes(const twr_request_t *input, twr_words_t *words, reply_t *output)
{
    twr_lut_t lut;

    twr_look_up(TWR_WORD_LUT, input->links, &lut);
    if (twr_limits_llrs(input)) {
        return a_case_passes(input, &lut, words, output);
    }
    if (input->header.indicator || input->protocol != TWR_PROTOCOL_1BSF) {
        return case_one_passes(TWR_WORD_COMBINED0, input, &lut, words, output);
    }
    add_word(words->latest.bits, words->own); /* the relay's word, as it was decoded */
    if (twr_crc(words->latest.bits) == input->header.crc) {
        return case_two_passes(input, &lut, words, output);
    }

    /* Case III: it was damaged on the way as well, so trust each decoded bit by L-. */
    output->combining_case = TWR_CASE_THREE;
    TWR_REPORT(TWR_WORD_COMBINED0, TWR_STEP_RELIABILITY, 0, lut.reliability_minus);
    return sum_passes(TWR_WORD_COMBINED0, input, &lut, &lut.reliability_minus, words, output);
}

#endif
#endif

/* Try one relay's word, with the own codeword removed. */
static bool relayed_passes(int relay, const twr_request_t *input, twr_words_t *words, reply_t *output)
{
    const twr_word_t name = TWR_NUMBERED(TWR_WORD_RELAYED, TWR_WORD_RELAYED2, relay);

    take_samples(TWR_RELAYED(input, relay), &words->latest);
    add_word(words->latest.bits, words->own);
    if (attempt(name, &words->latest, input, output)) {
        return true;
    }
#if TWR_BITS_ONLY
    /* The relay may have sent the other source's word alone. */
    take_samples(TWR_RELAYED(input, relay), &words->latest);
    return attempt(TWR_NUMBERED(TWR_WORD_ALONE, TWR_WORD_ALONE2, relay), &words->latest, input, output);
#else
    copy_word(words->latest.bits, words->decoded[relay]);
    return false;
#endif
}

/* On return, words->latest holds the last word tried, or zeros if none was. */
static twr_status_t find_word(const twr_request_t *input, twr_words_t *words, reply_t *output)
{
    int relays_heard = 0;

    output->combining_case = TWR_CASE_NONE;
    output->decodes = 0;
    if (WAS_HEARD(input->direct)) {
        take_samples(input->direct, &words->latest);
        if (attempt(TWR_WORD_DIRECT, &words->latest, input, output)) {
            return TWR_STATUS_DIRECT;
        }
    } else {
        clear_word(words->latest.bits);
    }
    if (input->protocol == TWR_PROTOCOL_DIRECT) {
        return TWR_STATUS_FAILED;
    }
    for (int relay = 0; relay < TWR_RELAYS; relay++) {
        if (!RELAY_WAS_HEARD(input, relay)) {
            continue;
        }
        if (relays_heard++ == 0) {
            ENCODE_OWN(input, words->own);
        }
        if (relayed_passes(relay, input, words, output)) {
            return TWR_STATUS_RELAYED;
        }
    }
    if (relays_heard + WAS_HEARD(input->direct) < 2) {
        return TWR_STATUS_FAILED;
    }
    return combination_passes(input, words, output) ? TWR_STATUS_COMBINED : TWR_STATUS_FAILED;
}

#if TWR_PACKETS

static void copy_payload(const uint8_t from[TWR_PAYLOAD_BYTES], uint8_t to[TWR_PAYLOAD_BYTES])
{
    for (int i = 0; i < TWR_PAYLOAD_BYTES; i++) {
        to[i] = from[i];
    }
    to[TWR_PAYLOAD_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_PAYLOAD_BITS);
}

void twr_packet_encode(const uint8_t payload[TWR_PAYLOAD_BYTES], uint32_t tag,
                       uint8_t codeword[TWR_WORD_BYTES])
{
    uint32_t crc = twr_packet_crc(payload, tag);

    copy_payload(payload, codeword);
    for (int i = TWR_PAYLOAD_BYTES; i < TWR_MESSAGE_BYTES; i++) {
        codeword[i] = 0;
    }
    for (int i = TWR_K - 1; i >= TWR_PAYLOAD_BITS; i--) {
        codeword[i >> 3] |= (uint8_t)((crc & 1U) << (7 - (i & 7)));
        crc >>= 1;
    }
    twr_encode(codeword, codeword);
}

void twr_packet_relay(const twr_packet_relay_input_t *input, twr_packet_relay_output_t *output)
{
    const twr_protocol_t protocol = input->protocol;
    const bool sends_alone = TWR_BITS_ONLY && protocol == TWR_PROTOCOL_HYBRID;

    clear_word(output->codeword);
    output->sent = output->indicator = false;
    if (input->first != NULL && input->second != NULL) {
        const bool first_passed =
            forward(TWR_WORD_FIRST, protocol, input->first, input->first_tag, output->codeword);
        const bool second_passed =
            forward(TWR_WORD_SECOND, protocol, input->second, input->second_tag, output->codeword);

        output->indicator = first_passed && second_passed;
        output->sent = relay_sends(protocol, output->indicator);
    } else if (sends_alone && input->first != NULL) {
        (void)forward(TWR_WORD_FIRST, protocol, input->first, input->first_tag, output->codeword);
        output->sent = true;
    } else if (sends_alone && input->second != NULL) {
        (void)forward(TWR_WORD_SECOND, protocol, input->second, input->second_tag, output->codeword);
        output->sent = true;
    }
}

void twr_packet_receive(const twr_packet_receive_input_t *input, twr_packet_receive_output_t *output)
{
    twr_words_t words;

    output->status = find_word(input, &words, output);
    copy_payload(words.latest.bits, output->payload);
}

#else

void twr_relay(const twr_relay_input_t *input, twr_relay_output_t *output)
{
    const twr_protocol_t protocol = input->protocol;

    clear_word(output->codeword);
    const bool first_passed =
        forward(TWR_WORD_FIRST, protocol, input->first, input->first_crc, output->codeword);
    const bool second_passed =
        forward(TWR_WORD_SECOND, protocol, input->second, input->second_crc, output->codeword);

    output->header.indicator = first_passed && second_passed;
    output->header.crc = twr_crc(output->codeword);
    output->header.sent = relay_sends(protocol, output->header.indicator);
}

void twr_receive(const twr_receive_input_t *input, twr_receive_output_t *output)
{
    twr_words_t words;

    output->status = find_word(input, &words, output);
    twr_copy_message(words.latest.bits, output->message);
}

#endif
