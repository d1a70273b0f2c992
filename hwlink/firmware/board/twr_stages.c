/* The core's stages on the wire. Written by tools/generate.py from the stage table. */
/* clang-format off */
#include "twr_stages.h"

twr_work_t twr_work;

#if TWR_SERVES_ADC
static bool serve_adc(const uint8_t *record, twr_writer_t *out)
{
    const int32_t fine = twr_take_int32(&record);
    twr_sample_t sample;

    TWR_TIMED(out, sample = twr_adc(fine));
    twr_put(out, (uint32_t)sample, 2);
    return true;
}
#endif

#if TWR_SERVES_QUANTISE
static bool serve_quantise(const uint8_t *record, twr_writer_t *out)
{
    const twr_sample_t *samples = twr_take_samples(&record, twr_work.quantise.samples);
    uint8_t bits[TWR_WORD_BYTES];

    TWR_TIMED(out, twr_quantise(samples, bits));
    twr_put_bytes(out, bits, TWR_WORD_BYTES);
    return true;
}
#endif

#if TWR_SERVES_SNR
static bool serve_snr(const uint8_t *record, twr_writer_t *out)
{
    const twr_sample_t *samples = twr_take_samples(&record, twr_work.snr.samples);
    twr_snr_t output[1];

    TWR_TIMED(out, twr_snr(samples, output));
    twr_put(out, (uint32_t)output->magnitude, 4);
    twr_put(out, (uint32_t)output->snr_index, 2);
    return true;
}
#endif

#if TWR_SERVES_LUT
static bool serve_lut(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    int16_t *links = twr_work.lut.links;
    for (int i = 0; i < TWR_LINKS; i++) {
        links[i] = (int16_t)twr_take_within(&record, -32767 - 1, 32767, &in_range);
    }
    twr_lut_t output[1];

    if (!in_range) {
        return false;
    }
    TWR_TIMED(out, twr_lut(links, output));
    twr_put(out, (uint32_t)output->direct_gain, 2);
    twr_put(out, (uint32_t)output->relayed_gain, 2);
    twr_put(out, (uint32_t)output->reliability, 2);
    twr_put(out, (uint32_t)output->reliability_minus, 2);
    return true;
}
#endif

#if TWR_SERVES_LLR
static bool serve_llr(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    const twr_sample_t sample = (twr_sample_t)twr_take_within(&record, -TWR_ADC_MAX - 1, TWR_ADC_MAX, &in_range);
    const int16_t gain = (int16_t)twr_take_within(&record, 0, 32767, &in_range);
    twr_llr_t llr;

    if (!in_range) {
        return false;
    }
    TWR_TIMED(out, llr = twr_llr(sample, gain));
    twr_put(out, (uint32_t)llr, 2);
    return true;
}
#endif

#if TWR_SERVES_RETRY
static bool serve_retry(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    const twr_llr_t reliability = (twr_llr_t)twr_take_within(&record, 0, TWR_LLR_MAX, &in_range);
    const uint8_t retry = (uint8_t)twr_take(&record, 1);
    twr_llr_t weight;

    if (!in_range) {
        return false;
    }
    TWR_TIMED(out, weight = twr_retry_reliability(reliability, retry));
    twr_put(out, (uint32_t)weight, 2);
    return true;
}
#endif

#if TWR_SERVES_LIMIT
static bool serve_limit(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    const twr_llr_t llr = (twr_llr_t)twr_take_within(&record, -TWR_LLR_MAX - 1, TWR_LLR_MAX, &in_range);
    const twr_llr_t reliability = (twr_llr_t)twr_take_within(&record, 0, TWR_LLR_MAX, &in_range);
    twr_llr_t limited;

    if (!in_range) {
        return false;
    }
    TWR_TIMED(out, limited = twr_limit(llr, reliability));
    twr_put(out, (uint32_t)limited, 2);
    return true;
}
#endif

#if TWR_SERVES_COMBINE
static bool serve_combine(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    const twr_llr_t direct_llr = (twr_llr_t)twr_take_within(&record, -TWR_LLR_MAX - 1, TWR_LLR_MAX, &in_range);
    const twr_llr_t weight = (twr_llr_t)twr_take_within(&record, -TWR_LLR_MAX - 1, TWR_LLR_MAX, &in_range);
    const bool bit = (bool)twr_take(&record, 1);
    const bool direct_bit = (bool)twr_take(&record, 1);
    twr_llr_t llr;
    bool decision;

    if (!in_range) {
        return false;
    }
    TWR_TIMED(out, llr = twr_combine(direct_llr, weight, bit));
    decision = twr_decide(llr, direct_bit);
    twr_put(out, (uint32_t)llr, 2);
    twr_put(out, (uint32_t)decision, 1);
    return true;
}
#endif

#if TWR_SERVES_WEAKEST
static bool serve_weakest(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    uint16_t *magnitudes = twr_work.weakest.magnitudes;
    for (int i = 0; i < TWR_N; i++) {
        magnitudes[i] = (uint16_t)twr_take_within(&record, 0, 65535, &in_range);
    }
    uint16_t *positions = twr_work.weakest.positions;

    if (!in_range) {
        return false;
    }
    TWR_TIMED(out, twr_weakest(magnitudes, positions));
    for (int i = 0; i < TWR_WEAKEST; i++) {
        twr_put(out, (uint32_t)positions[i], 2);
    }
    return true;
}
#endif

#if TWR_SERVES_SOLVE_ERASURES
static bool serve_solve_erasures(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    const uint8_t *bits = twr_take_bytes(&record, TWR_WORD_BYTES);
    uint16_t *positions = twr_work.solve_erasures.positions;
    for (int i = 0; i < TWR_WEAKEST; i++) {
        positions[i] = (uint16_t)twr_take_within(&record, 0, TWR_N - 1, &in_range);
    }
    const uint8_t erased = (uint8_t)twr_take(&record, 1);
    const uint32_t tag = (uint32_t)twr_take(&record, 4);
    uint8_t codeword[TWR_WORD_BYTES];
    int further_errors;

    if (!in_range) {
        return false;
    }
    twr_copy_bytes(bits, codeword, TWR_WORD_BYTES);
    TWR_TIMED(out, further_errors = twr_solve_erasures(codeword, positions, erased, tag));
    twr_put_bytes(out, codeword, TWR_WORD_BYTES);
    twr_put(out, (uint32_t)further_errors, 2);
    return true;
}
#endif

#if TWR_SERVES_ENCODE
static bool serve_encode(const uint8_t *record, twr_writer_t *out)
{
    const uint8_t *message = twr_take_bytes(&record, TWR_MESSAGE_BYTES);
    uint8_t codeword[TWR_WORD_BYTES];

    TWR_TIMED(out, twr_encode(message, codeword));
    twr_put_bytes(out, codeword, TWR_WORD_BYTES);
    return true;
}
#endif

#if TWR_SERVES_SYNDROMES
static bool serve_syndromes(const uint8_t *record, twr_writer_t *out)
{
    const uint8_t *bits = twr_take_bytes(&record, TWR_WORD_BYTES);
    twr_element_t *syndromes = twr_work.syndromes.syndromes;

    TWR_TIMED(out, twr_syndromes(bits, syndromes));
    for (int i = 0; i < TWR_SYNDROMES; i++) {
        twr_put(out, (uint32_t)syndromes[i], 2);
    }
    return true;
}
#endif

#if TWR_SERVES_LOCATOR
static bool serve_locator(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    twr_element_t *syndromes = twr_work.locator.syndromes;
    for (int i = 0; i < TWR_SYNDROMES; i++) {
        syndromes[i] = (twr_element_t)twr_take_within(&record, 0, (1 << TWR_M) - 1, &in_range);
    }
    twr_element_t *locator = twr_work.locator.locator;
    int locator_length;

    if (!in_range) {
        return false;
    }
    TWR_TIMED(out, locator_length = twr_locator(syndromes, locator));
    for (int i = 0; i < TWR_SYNDROMES; i++) {
        twr_put(out, (uint32_t)locator[i], 2);
    }
    twr_put(out, (uint32_t)locator_length, 2);
    return true;
}
#endif

#if TWR_SERVES_DECODE
static bool serve_decode(const uint8_t *record, twr_writer_t *out)
{
    const uint8_t *bits = twr_take_bytes(&record, TWR_WORD_BYTES);
    uint8_t codeword[TWR_WORD_BYTES];
    int corrected;

    twr_copy_bytes(bits, codeword, TWR_WORD_BYTES);
    TWR_TIMED(out, corrected = twr_decode(codeword));
    twr_put_bytes(out, codeword, TWR_WORD_BYTES);
    twr_put(out, (uint32_t)corrected, 2);
    return true;
}
#endif

#if TWR_SERVES_CRC
static bool serve_crc(const uint8_t *record, twr_writer_t *out)
{
    const uint8_t *message = twr_take_bytes(&record, TWR_MESSAGE_BYTES);
    uint32_t crc;

    TWR_TIMED(out, crc = twr_crc(message));
    twr_put(out, (uint32_t)crc, 4);
    return true;
}
#endif

#if TWR_SERVES_PACKET_ENCODE
static bool serve_packet_encode(const uint8_t *record, twr_writer_t *out)
{
    const uint32_t tag = (uint32_t)twr_take(&record, 4);
    const uint8_t *payload = twr_take_bytes(&record, TWR_PAYLOAD_BYTES);
    uint8_t codeword[TWR_WORD_BYTES];

    TWR_TIMED(out, twr_packet_encode(payload, tag, codeword));
    twr_put_bytes(out, codeword, TWR_WORD_BYTES);
    return true;
}
#endif

#if TWR_SERVES_SYNC_WRAP
#include "twr_sync.h"
static bool serve_sync_wrap(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    const uint32_t sync_word = (uint32_t)twr_take(&record, 4);
    const uint8_t sync_bytes = (uint8_t)twr_take_within(&record, 1, 4, &in_range);
    const uint8_t repeats = (uint8_t)twr_take_within(&record, 1, 10, &in_range);
    const uint8_t *word = twr_take_bytes(&record, TWR_WORD_BYTES);
    const uint8_t *buffer = twr_take_bytes(&record, (TWR_WORD_BYTES + 37));
    uint8_t body[(TWR_WORD_BYTES + 37)];

    if (!in_range) {
        return false;
    }
    twr_copy_bytes(buffer, body, (TWR_WORD_BYTES + 37));
    TWR_TIMED(out, twr_sync_wrap(sync_word, (uint8_t)(8 * sync_bytes), repeats, word, TWR_WORD_BYTES, body));
    twr_put_bytes(out, body, (TWR_WORD_BYTES + 37));
    return true;
}
#endif

#if TWR_SERVES_SYNC_FIND
#include "twr_sync.h"
static bool serve_sync_find(const uint8_t *record, twr_writer_t *out)
{
    bool in_range = true;
    const uint32_t sync_word = (uint32_t)twr_take(&record, 4);
    const uint8_t sync_bytes = (uint8_t)twr_take_within(&record, 1, 4, &in_range);
    const uint8_t repeats = (uint8_t)twr_take_within(&record, 1, 10, &in_range);
    const uint8_t *body = twr_take_bytes(&record, (TWR_WORD_BYTES + 37));
    uint8_t word[TWR_WORD_BYTES];
    int late_bytes;

    if (!in_range) {
        return false;
    }
    TWR_TIMED(out, late_bytes = twr_sync_find(sync_word, (uint8_t)(8 * sync_bytes), repeats, body, TWR_WORD_BYTES, word));
    twr_put_bytes(out, word, TWR_WORD_BYTES);
    twr_put(out, (uint32_t)late_bytes, 2);
    return true;
}
#endif

uint16_t twr_stage_record_bytes(uint8_t kind)
{
    switch (kind) {
#if TWR_SERVES_ADC
    case TWR_KIND_ADC: return sizeof((twr_record_t *)0)->adc;
#endif
#if TWR_SERVES_QUANTISE
    case TWR_KIND_QUANTISE: return sizeof((twr_record_t *)0)->quantise;
#endif
#if TWR_SERVES_SNR
    case TWR_KIND_SNR: return sizeof((twr_record_t *)0)->snr;
#endif
#if TWR_SERVES_LUT
    case TWR_KIND_LUT: return sizeof((twr_record_t *)0)->lut;
#endif
#if TWR_SERVES_LLR
    case TWR_KIND_LLR: return sizeof((twr_record_t *)0)->llr;
#endif
#if TWR_SERVES_RETRY
    case TWR_KIND_RETRY: return sizeof((twr_record_t *)0)->retry;
#endif
#if TWR_SERVES_LIMIT
    case TWR_KIND_LIMIT: return sizeof((twr_record_t *)0)->limit;
#endif
#if TWR_SERVES_COMBINE
    case TWR_KIND_COMBINE: return sizeof((twr_record_t *)0)->combine;
#endif
#if TWR_SERVES_WEAKEST
    case TWR_KIND_WEAKEST: return sizeof((twr_record_t *)0)->weakest;
#endif
#if TWR_SERVES_SOLVE_ERASURES
    case TWR_KIND_SOLVE_ERASURES: return sizeof((twr_record_t *)0)->solve_erasures;
#endif
#if TWR_SERVES_ENCODE
    case TWR_KIND_ENCODE: return sizeof((twr_record_t *)0)->encode;
#endif
#if TWR_SERVES_SYNDROMES
    case TWR_KIND_SYNDROMES: return sizeof((twr_record_t *)0)->syndromes;
#endif
#if TWR_SERVES_LOCATOR
    case TWR_KIND_LOCATOR: return sizeof((twr_record_t *)0)->locator;
#endif
#if TWR_SERVES_DECODE
    case TWR_KIND_DECODE: return sizeof((twr_record_t *)0)->decode;
#endif
#if TWR_SERVES_CRC
    case TWR_KIND_CRC: return sizeof((twr_record_t *)0)->crc;
#endif
#if TWR_SERVES_PACKET_ENCODE
    case TWR_KIND_PACKET_ENCODE: return sizeof((twr_record_t *)0)->packet_encode;
#endif
#if TWR_SERVES_SYNC_WRAP
    case TWR_KIND_SYNC_WRAP: return sizeof((twr_record_t *)0)->sync_wrap;
#endif
#if TWR_SERVES_SYNC_FIND
    case TWR_KIND_SYNC_FIND: return sizeof((twr_record_t *)0)->sync_find;
#endif
    default: return 0;
    }
}

bool twr_run_stage(uint8_t kind, const uint8_t *record, twr_writer_t *out)
{
    (void)record;
    (void)out;
    switch (kind) {
#if TWR_SERVES_ADC
    case TWR_KIND_ADC: return serve_adc(record, out);
#endif
#if TWR_SERVES_QUANTISE
    case TWR_KIND_QUANTISE: return serve_quantise(record, out);
#endif
#if TWR_SERVES_SNR
    case TWR_KIND_SNR: return serve_snr(record, out);
#endif
#if TWR_SERVES_LUT
    case TWR_KIND_LUT: return serve_lut(record, out);
#endif
#if TWR_SERVES_LLR
    case TWR_KIND_LLR: return serve_llr(record, out);
#endif
#if TWR_SERVES_RETRY
    case TWR_KIND_RETRY: return serve_retry(record, out);
#endif
#if TWR_SERVES_LIMIT
    case TWR_KIND_LIMIT: return serve_limit(record, out);
#endif
#if TWR_SERVES_COMBINE
    case TWR_KIND_COMBINE: return serve_combine(record, out);
#endif
#if TWR_SERVES_WEAKEST
    case TWR_KIND_WEAKEST: return serve_weakest(record, out);
#endif
#if TWR_SERVES_SOLVE_ERASURES
    case TWR_KIND_SOLVE_ERASURES: return serve_solve_erasures(record, out);
#endif
#if TWR_SERVES_ENCODE
    case TWR_KIND_ENCODE: return serve_encode(record, out);
#endif
#if TWR_SERVES_SYNDROMES
    case TWR_KIND_SYNDROMES: return serve_syndromes(record, out);
#endif
#if TWR_SERVES_LOCATOR
    case TWR_KIND_LOCATOR: return serve_locator(record, out);
#endif
#if TWR_SERVES_DECODE
    case TWR_KIND_DECODE: return serve_decode(record, out);
#endif
#if TWR_SERVES_CRC
    case TWR_KIND_CRC: return serve_crc(record, out);
#endif
#if TWR_SERVES_PACKET_ENCODE
    case TWR_KIND_PACKET_ENCODE: return serve_packet_encode(record, out);
#endif
#if TWR_SERVES_SYNC_WRAP
    case TWR_KIND_SYNC_WRAP: return serve_sync_wrap(record, out);
#endif
#if TWR_SERVES_SYNC_FIND
    case TWR_KIND_SYNC_FIND: return serve_sync_find(record, out);
#endif
    default: return false;
    }
}
