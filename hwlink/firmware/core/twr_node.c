/* The relay's and the destination's logic. */
#include "twr_internal.h"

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

/* Decode a word in place. The CRC alone judges it: a word that the decoder gave up on may still pass. */
static TWR_INLINE bool decodes_to(twr_word_t name, uint8_t word[TWR_WORD_BYTES], uint32_t crc)
{
#ifdef TWR_TRACE
    report_decoder_steps(name, word);
    const int corrected = twr_decode(word);
    report_word(name, TWR_STEP_CODEWORD, word);
    TWR_REPORT(name, TWR_STEP_CORRECTED, 0, corrected);
    TWR_REPORT(name, TWR_STEP_CRC, 0, twr_crc(word));
#else
    (void)name;
    (void)twr_decode(word);
#endif
    return twr_crc(word) == crc;
}

void twr_relay(const twr_relay_input_t *input, twr_relay_output_t *output)
{
    uint8_t second[TWR_WORD_BYTES];

    twr_quantise(input->first, output->codeword);
    twr_quantise(input->second, second);
    const bool first_passed = decodes_to(TWR_WORD_FIRST, output->codeword, input->first_crc);
    const bool second_passed = decodes_to(TWR_WORD_SECOND, second, input->second_crc);

    add_word(output->codeword, second);
    output->header.indicator = first_passed && second_passed;
    output->header.crc = twr_crc(output->codeword);
    if (input->protocol == TWR_PROTOCOL_SDF) {
        output->header.sent = output->header.indicator;
    } else {
        output->header.sent = input->protocol != TWR_PROTOCOL_DIRECT;
    }
}

static bool attempt(twr_word_t name, uint8_t word[TWR_WORD_BYTES], const twr_receive_input_t *input,
                    twr_receive_output_t *output)
{
    output->decodes++;
    return decodes_to(name, word, input->source_crc);
}

/* The paper's three cases. `relayed` is the decoded relayed word without `own`; `word` gets each try. */
static bool combination_passes(const twr_receive_input_t *input, const uint8_t own[TWR_WORD_BYTES],
                               const uint8_t relayed[TWR_WORD_BYTES], uint8_t word[TWR_WORD_BYTES],
                               twr_receive_output_t *output)
{
    twr_lut_t lut;

    twr_lut(input->links, &lut);
    TWR_REPORT(TWR_WORD_LUT, TWR_STEP_DIRECT_GAIN, 0, lut.direct_gain);
    TWR_REPORT(TWR_WORD_LUT, TWR_STEP_RELAYED_GAIN, 0, lut.relayed_gain);
    TWR_REPORT(TWR_WORD_LUT, TWR_STEP_RELIABILITY, 0, lut.reliability);
    TWR_REPORT(TWR_WORD_LUT, TWR_STEP_RELIABILITY_MINUS, 0, lut.reliability_minus);

    /* Case I: the relay decoded both words, so combine the two links at maximal ratio. */
    if (input->header.indicator || input->protocol != TWR_PROTOCOL_1BSF) {
        output->combining_case = TWR_CASE_ONE;
        twr_combine_links(input, &lut, own, word);
        return attempt(TWR_WORD_COMBINED0, word, input, output);
    }

    /* Case II: the relay's word has errors but arrived intact, so trust each of its bits by L. */
    twr_copy_message(relayed, word);
    add_word(word, own);
    if (twr_crc(word) == input->header.crc) {
        output->combining_case = TWR_CASE_TWO;
        for (uint8_t retry = 0; retry <= TWR_MAX_RETRIES && retry <= input->retries; retry++) {
            const twr_word_t name = (twr_word_t)(TWR_WORD_COMBINED0 + retry);
            const twr_llr_t reliability = twr_retry_reliability(lut.reliability, retry);

            twr_combine_decoded(name, input->direct, lut.direct_gain, reliability, relayed, word);
            if (attempt(name, word, input, output)) {
                return true;
            }
        }
        return false;
    }

    /* Case III: it was damaged on the way as well, so trust each bit by L-. */
    output->combining_case = TWR_CASE_THREE;
    twr_combine_decoded(TWR_WORD_COMBINED0, input->direct, lut.direct_gain, lut.reliability_minus, relayed,
                        word);
    return attempt(TWR_WORD_COMBINED0, word, input, output);
}

/* Leaves the last word that it tried in `word`. */
static twr_status_t find_word(const twr_receive_input_t *input, uint8_t word[TWR_WORD_BYTES],
                              twr_receive_output_t *output)
{
    uint8_t own[TWR_WORD_BYTES];
    uint8_t relayed[TWR_WORD_BYTES];

    twr_quantise(input->direct, word);
    if (attempt(TWR_WORD_DIRECT, word, input, output)) {
        return TWR_STATUS_DIRECT;
    }
    if (!input->header.sent || input->protocol == TWR_PROTOCOL_DIRECT) {
        return TWR_STATUS_FAILED;
    }

    twr_encode(input->own_message, own);
    twr_quantise(input->relayed, relayed);
    add_word(relayed, own);
    if (attempt(TWR_WORD_RELAYED, relayed, input, output)) {
        twr_copy_message(relayed, word);
        return TWR_STATUS_RELAYED;
    }
    return combination_passes(input, own, relayed, word, output) ? TWR_STATUS_COMBINED : TWR_STATUS_FAILED;
}

void twr_receive(const twr_receive_input_t *input, twr_receive_output_t *output)
{
    uint8_t word[TWR_WORD_BYTES];

    output->combining_case = TWR_CASE_NONE;
    output->decodes = 0;
    output->status = find_word(input, word, output);
    twr_copy_message(word, output->message);
}
