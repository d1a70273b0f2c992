/* A part of twr_runner.c. Written by tools/generate.py from the stage table. */
/* clang-format off */
#ifdef TRACED_ENTRY

#if TWR_ADC_CASES && !defined(TWR_SKIP_ADC)
DEFINE(adc)
{
    const int32_t fine = SCALAR(int32_t, fine);
    twr_sample_t sample;

    CALL(sample = twr_adc(fine));
    VALUE(TWR_AS_NUMBER, sample, sample);
}
#endif

#if TWR_QUANTISE_CASES && !defined(TWR_SKIP_QUANTISE)
DEFINE(quantise)
{
    const twr_sample_t *samples = ARRAY(twr_sample_t, samples);
    uint8_t *bits = OUTPUT_ARRAY(uint8_t, bits);

    CALL(twr_quantise(samples, bits));
    ELEMENTS(TWR_AS_BYTE, bits, bits);
}
#endif

#if TWR_SNR_CASES && !defined(TWR_SKIP_SNR)
DEFINE(snr)
{
    const twr_sample_t *samples = ARRAY(twr_sample_t, samples);
    twr_snr_t *output = OUTPUT(twr_snr_t);

    CALL(twr_snr(samples, output));
    VALUE(TWR_AS_NUMBER, output->magnitude, magnitude);
    VALUE(TWR_AS_NUMBER, output->snr_index, snr_index);
}
#endif

#if TWR_LUT_CASES && !defined(TWR_SKIP_LUT)
DEFINE(lut)
{
    const int16_t *links = ARRAY(int16_t, links);
    twr_lut_t *output = OUTPUT(twr_lut_t);

    CALL(twr_lut(links, output));
    VALUE(TWR_AS_NUMBER, output->direct_gain, direct_gain);
    VALUE(TWR_AS_NUMBER, output->relayed_gain, relayed_gain);
    VALUE(TWR_AS_NUMBER, output->reliability, reliability);
    VALUE(TWR_AS_NUMBER, output->reliability_minus, reliability_minus);
    check_snr_index_once(c == twr_lut_cases);
}
#endif

#if TWR_LLR_CASES && !defined(TWR_SKIP_LLR)
DEFINE(llr)
{
    const twr_sample_t sample = SCALAR(twr_sample_t, sample);
    const int16_t gain = SCALAR(int16_t, gain);
    twr_llr_t llr;

    CALL(llr = twr_llr(sample, gain));
    VALUE(TWR_AS_NUMBER, llr, llr);
}
#endif

#if TWR_RETRY_CASES && !defined(TWR_SKIP_RETRY)
DEFINE(retry)
{
    const twr_llr_t reliability = SCALAR(twr_llr_t, reliability);
    const uint8_t retry = SCALAR(uint8_t, retry);
    twr_llr_t weight;

    CALL(weight = twr_retry_reliability(reliability, retry));
    VALUE(TWR_AS_NUMBER, weight, weight);
}
#endif

#if TWR_LIMIT_CASES && !defined(TWR_SKIP_LIMIT)
DEFINE(limit)
{
    const twr_llr_t llr = SCALAR(twr_llr_t, llr);
    const twr_llr_t reliability = SCALAR(twr_llr_t, reliability);
    twr_llr_t limited;

    CALL(limited = twr_limit(llr, reliability));
    VALUE(TWR_AS_NUMBER, limited, limited);
}
#endif

#if TWR_COMBINE_CASES && !defined(TWR_SKIP_COMBINE)
DEFINE(combine)
{
    const twr_llr_t direct_llr = SCALAR(twr_llr_t, direct_llr);
    const twr_llr_t weight = SCALAR(twr_llr_t, weight);
    const bool bit = SCALAR(bool, bit);
    const bool direct_bit = SCALAR(bool, direct_bit);
    twr_llr_t llr;
    bool decision;

    CALL(llr = twr_combine(direct_llr, weight, bit));
    CALL(decision = twr_decide(llr, direct_bit));
    VALUE(TWR_AS_NUMBER, llr, llr);
    VALUE(TWR_AS_NUMBER, decision, decision);
}
#endif

#if TWR_WEAKEST_CASES && !defined(TWR_SKIP_WEAKEST)
DEFINE(weakest)
{
    const uint16_t *magnitudes = ARRAY(uint16_t, magnitudes);
    uint16_t *positions = OUTPUT_ARRAY(uint16_t, positions);

    CALL(twr_weakest(magnitudes, positions));
    ELEMENTS(TWR_AS_NUMBER, positions, positions);
}
#endif

#if TWR_SOLVE_ERASURES_CASES && !defined(TWR_SKIP_SOLVE_ERASURES)
DEFINE(solve_erasures)
{
    const uint8_t *bits = ARRAY(uint8_t, bits);
    const uint16_t *positions = ARRAY(uint16_t, positions);
    const uint8_t erased = SCALAR(uint8_t, erased);
    const uint32_t tag = SCALAR(uint32_t, tag);
    uint8_t *codeword = OUTPUT_ARRAY(uint8_t, codeword);
    int further_errors;

    (void)twr_in_place(true, codeword, bits, sizeof c->bits);
    CALL(further_errors = twr_solve_erasures(codeword, positions, erased, tag));
    ELEMENTS(TWR_AS_BYTE, codeword, codeword);
    VALUE(TWR_AS_NUMBER, further_errors, further_errors);
}
#endif

#if TWR_ENCODE_CASES && !defined(TWR_SKIP_ENCODE)
DEFINE(encode)
{
    const uint8_t *message = ARRAY(uint8_t, message);
    uint8_t *codeword = OUTPUT_ARRAY(uint8_t, codeword);

    message = (const uint8_t *)twr_in_place(false, codeword, message, sizeof c->message);
    CALL(twr_encode(message, codeword));
    ELEMENTS(TWR_AS_BYTE, codeword, codeword);
}
#endif

#if TWR_SYNDROMES_CASES && !defined(TWR_SKIP_SYNDROMES)
DEFINE(syndromes)
{
    const uint8_t *bits = ARRAY(uint8_t, bits);
    twr_element_t *syndromes = OUTPUT_ARRAY(twr_element_t, syndromes);

    CALL(twr_syndromes(bits, syndromes));
    ELEMENTS(TWR_AS_NUMBER, syndromes, syndromes);
}
#endif

#if TWR_LOCATOR_CASES && !defined(TWR_SKIP_LOCATOR)
DEFINE(locator)
{
    const twr_element_t *syndromes = UNPERTURBED_ARRAY(twr_element_t, syndromes);
    twr_element_t *locator = OUTPUT_ARRAY(twr_element_t, locator);
    int locator_length;

    CALL(locator_length = twr_locator(syndromes, locator));
    ELEMENTS(TWR_AS_NUMBER, locator, locator);
    VALUE(TWR_AS_NUMBER, locator_length, locator_length);
}
#endif

#if TWR_DECODE_CASES && !defined(TWR_SKIP_DECODE)
DEFINE(decode)
{
    const uint8_t *bits = ARRAY(uint8_t, bits);
    uint8_t *codeword = OUTPUT_ARRAY(uint8_t, codeword);
    int corrected;

    (void)twr_in_place(true, codeword, bits, sizeof c->bits);
    CALL(corrected = twr_decode(codeword));
    ELEMENTS(TWR_AS_BYTE, codeword, codeword);
    VALUE(TWR_AS_NUMBER, corrected, corrected);
}
#endif

#if TWR_CRC_CASES && !defined(TWR_SKIP_CRC)
DEFINE(crc)
{
    const uint8_t *message = ARRAY(uint8_t, message);
    uint32_t crc;

    CALL(crc = twr_crc(message));
    VALUE(TWR_AS_CRC, crc, crc);
}
#endif

#if TWR_PACKET_ENCODE_CASES && !defined(TWR_SKIP_PACKET_ENCODE)
DEFINE(packet_encode)
{
    const uint8_t *payload = ARRAY(uint8_t, payload);
    const uint32_t tag = SCALAR(uint32_t, tag);
    uint8_t *codeword = OUTPUT_ARRAY(uint8_t, codeword);

    payload = (const uint8_t *)twr_in_place(false, codeword, payload, sizeof c->payload);
    CALL(twr_packet_encode(payload, tag, codeword));
    ELEMENTS(TWR_AS_BYTE, codeword, codeword);
}
#endif

#if TWR_SYNC_WRAP_CASES && defined(TWR_HAS_SYNC_WRAP) && !defined(TWR_SKIP_SYNC_WRAP)
#include "twr_sync.h"
DEFINE(sync_wrap)
{
    const uint32_t sync_word = SCALAR(uint32_t, sync_word);
    const uint8_t sync_bytes = SCALAR(uint8_t, sync_bytes);
    const uint8_t repeats = SCALAR(uint8_t, repeats);
    const uint8_t *word = ARRAY(uint8_t, word);
    const uint8_t *buffer = ARRAY(uint8_t, buffer);
    uint8_t *body = OUTPUT_ARRAY(uint8_t, body);

    (void)twr_in_place(true, body, buffer, sizeof c->buffer);
    CALL(twr_sync_wrap(sync_word, (uint8_t)(8 * sync_bytes), repeats, word, TWR_WORD_BYTES, body));
    ELEMENTS(TWR_AS_BYTE, body, body);
}
#endif

#if TWR_SYNC_FIND_CASES && defined(TWR_HAS_SYNC_FIND) && !defined(TWR_SKIP_SYNC_FIND)
#include "twr_sync.h"
DEFINE(sync_find)
{
    const uint32_t sync_word = SCALAR(uint32_t, sync_word);
    const uint8_t sync_bytes = SCALAR(uint8_t, sync_bytes);
    const uint8_t repeats = SCALAR(uint8_t, repeats);
    const uint8_t *body = ARRAY(uint8_t, body);
    uint8_t *word = OUTPUT_ARRAY(uint8_t, word);
    int late_bytes;

    CALL(late_bytes = twr_sync_find(sync_word, (uint8_t)(8 * sync_bytes), repeats, body, TWR_WORD_BYTES, word));
    ELEMENTS(TWR_AS_BYTE, word, word);
    VALUE(TWR_AS_NUMBER, late_bytes, late_bytes);
}
#endif

static const twr_stage_t all_stages[] = {
#if TWR_ADC_CASES && !defined(TWR_SKIP_ADC)
    ENTRY(adc, 0)
#endif
#if TWR_QUANTISE_CASES && !defined(TWR_SKIP_QUANTISE)
    ENTRY(quantise, 0)
#endif
#if TWR_SNR_CASES && !defined(TWR_SKIP_SNR)
    ENTRY(snr, 0)
#endif
#if TWR_LUT_CASES && !defined(TWR_SKIP_LUT)
    ENTRY(lut, 0)
#endif
#if TWR_LLR_CASES && !defined(TWR_SKIP_LLR)
    ENTRY(llr, 0)
#endif
#if TWR_RETRY_CASES && !defined(TWR_SKIP_RETRY)
    ENTRY(retry, 0)
#endif
#if TWR_LIMIT_CASES && !defined(TWR_SKIP_LIMIT)
    ENTRY(limit, 0)
#endif
#if TWR_COMBINE_CASES && !defined(TWR_SKIP_COMBINE)
    ENTRY(combine, 0)
#endif
#if TWR_WEAKEST_CASES && !defined(TWR_SKIP_WEAKEST)
    ENTRY(weakest, 0)
#endif
#if TWR_SOLVE_ERASURES_CASES && !defined(TWR_SKIP_SOLVE_ERASURES)
    ENTRY(solve_erasures, 0)
#endif
#if TWR_ENCODE_CASES && !defined(TWR_SKIP_ENCODE)
    ENTRY(encode, 0)
#endif
#if TWR_SYNDROMES_CASES && !defined(TWR_SKIP_SYNDROMES)
    ENTRY(syndromes, 0)
#endif
#if TWR_LOCATOR_CASES && !defined(TWR_SKIP_LOCATOR)
    ENTRY(locator, 0)
#endif
#if TWR_DECODE_CASES && !defined(TWR_SKIP_DECODE)
    ENTRY(decode, 0)
#endif
#if TWR_CRC_CASES && !defined(TWR_SKIP_CRC)
    ENTRY(crc, 0)
#endif
#if TWR_RELAY_CASES && !defined(TWR_SKIP_RELAY)
    TRACED_ENTRY(relay)
#endif
#if TWR_RECEIVE_CASES && !defined(TWR_SKIP_RECEIVE)
    TRACED_ENTRY(receive)
#endif
#if TWR_PACKET_ENCODE_CASES && !defined(TWR_SKIP_PACKET_ENCODE)
    ENTRY(packet_encode, 0)
#endif
#if TWR_PACKET_RELAY_CASES && !defined(TWR_SKIP_PACKET_RELAY)
    TRACED_ENTRY(packet_relay)
#endif
#if TWR_PACKET_RECEIVE_CASES && !defined(TWR_SKIP_PACKET_RECEIVE)
    TRACED_ENTRY(packet_receive)
#endif
#if TWR_SYNC_WRAP_CASES && defined(TWR_HAS_SYNC_WRAP) && !defined(TWR_SKIP_SYNC_WRAP)
    ENTRY(sync_wrap, 0)
#endif
#if TWR_SYNC_FIND_CASES && defined(TWR_HAS_SYNC_FIND) && !defined(TWR_SKIP_SYNC_FIND)
    ENTRY(sync_find, 0)
#endif
    LAST_ENTRY
};

#endif
