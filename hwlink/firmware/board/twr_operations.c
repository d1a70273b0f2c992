#include "twr_operations.h"

#include <stddef.h>

#include "twr_port.h"

/* Writes the ticks that one call of the core takes. Reading and writing the record stay outside them. */
#define TIMED(out, call)                                                                                     \
    do {                                                                                                     \
        const uint32_t started = twr_port_ticks();                                                           \
        call;                                                                                                \
        twr_put(out, twr_port_ticks() - started, 4);                                                         \
    } while (0)

/* Not on the stack, so that the linker can tell whether they fit. */
static union {
    twr_sample_t words[2][TWR_N];
    twr_element_t elements[2][TWR_SYNDROMES];
} work;

static int16_t take_signed(const uint8_t **cursor)
{
    return (int16_t)((int32_t)(twr_take(cursor, 2) ^ 0x8000U) - 0x8000);
}

static bool fits(int32_t value, int32_t largest)
{
    return value >= -largest - 1 && value <= largest;
}

static void take_links(const uint8_t **cursor, int16_t links[TWR_LINKS])
{
    for (int i = 0; i < TWR_LINKS; i++) {
        links[i] = take_signed(cursor);
    }
}

/* TWR_N samples of TWR_ADC_BITS each, in two's complement, from the top of the first byte down. */
static const twr_sample_t *take_samples(const uint8_t **cursor, twr_sample_t samples[TWR_N])
{
    const uint8_t *next = *cursor;

    *cursor += TWR_SAMPLES_BYTES;
#if TWR_ADC_BITS == 8
    (void)samples;
    return (const twr_sample_t *)next;
#else
    const uint32_t sign = TWR_ADC_MAX + 1;
    uint32_t window = 0;
    int bits = 0;

    for (int i = 0; i < TWR_N; i++) {
        for (; bits < TWR_ADC_BITS; bits += 8) {
            window = (window << 8) | *next++;
        }
        bits -= TWR_ADC_BITS;
        samples[i] = (twr_sample_t)((int32_t)(((window >> bits) & (2 * sign - 1)) ^ sign) - (int32_t)sign);
    }
    return samples;
#endif
}

static void put_bytes(twr_writer_t *out, const uint8_t *bytes, int count)
{
    for (int i = 0; i < count; i++) {
        twr_put(out, bytes[i], 1);
    }
}

static void put_elements(twr_writer_t *out, const twr_element_t elements[TWR_SYNDROMES])
{
    for (int i = 0; i < TWR_SYNDROMES; i++) {
        twr_put(out, elements[i], 2);
    }
}

static bool relay(const uint8_t *record, twr_writer_t *out, bool trace_only)
{
    const uint32_t protocol = twr_take(&record, 1);
    twr_relay_input_t input;
    twr_relay_output_t output;

    if (protocol > TWR_PROTOCOL_1BSF) {
        return false;
    }
    input.protocol = (twr_protocol_t)protocol;
    input.first_crc = twr_take(&record, 4);
    input.second_crc = twr_take(&record, 4);
    input.first = take_samples(&record, work.words[0]);
    input.second = take_samples(&record, work.words[1]);

    const uint32_t digest = twr_follow_relay(&input, trace_only ? out : NULL);
    if (!trace_only) {
        TIMED(out, twr_relay(&input, &output));
        twr_put(out, digest, 4);
        put_bytes(out, output.codeword, TWR_WORD_BYTES);
        twr_put(out, output.header.sent, 1);
        twr_put(out, output.header.indicator, 1);
        twr_put(out, output.header.crc, 4);
    }
    return true;
}

static bool receive(const uint8_t *record, twr_writer_t *out, bool trace_only)
{
    const uint32_t protocol = twr_take(&record, 1);
    twr_receive_input_t input;
    twr_receive_output_t output;

    if (protocol > TWR_PROTOCOL_1BSF) {
        return false;
    }
    input.protocol = (twr_protocol_t)protocol;
    input.retries = (uint8_t)twr_take(&record, 1);
    input.source_crc = twr_take(&record, 4);
    input.header.sent = twr_take(&record, 1) != 0;
    input.header.indicator = twr_take(&record, 1) != 0;
    input.header.crc = twr_take(&record, 4);
    take_links(&record, input.links);
    input.direct = take_samples(&record, work.words[0]);
    input.relayed = take_samples(&record, work.words[1]);
    input.own_message = record;

    const uint32_t digest = twr_follow_receive(&input, trace_only ? out : NULL);
    if (!trace_only) {
        TIMED(out, twr_receive(&input, &output));
        twr_put(out, digest, 4);
        put_bytes(out, output.message, TWR_MESSAGE_BYTES);
        twr_put(out, (uint32_t)output.status, 1);
        twr_put(out, (uint32_t)output.combining_case, 1);
        twr_put(out, output.decodes, 1);
    }
    return true;
}

static bool adc(const uint8_t *record, twr_writer_t *out)
{
    const uint32_t bits = twr_take(&record, 4);
    const int32_t fine = bits <= INT32_MAX ? (int32_t)bits : -(int32_t)~bits - 1;
    twr_sample_t sample;

    TIMED(out, sample = twr_adc(fine));
    twr_put(out, (uint32_t)sample, 2);
    return true;
}

static bool quantise(const uint8_t *record, twr_writer_t *out)
{
    const twr_sample_t *samples = take_samples(&record, work.words[0]);
    uint8_t bits[TWR_WORD_BYTES];

    TIMED(out, twr_quantise(samples, bits));
    put_bytes(out, bits, TWR_WORD_BYTES);
    return true;
}

static bool encode(const uint8_t *message, twr_writer_t *out)
{
    uint8_t codeword[TWR_WORD_BYTES];

    TIMED(out, twr_encode(message, codeword));
    put_bytes(out, codeword, TWR_WORD_BYTES);
    return true;
}

static bool crc(const uint8_t *message, twr_writer_t *out)
{
    uint32_t value;

    TIMED(out, value = twr_crc(message));
    twr_put(out, value, 4);
    return true;
}

static bool syndromes(const uint8_t *word, twr_writer_t *out)
{
    TIMED(out, twr_syndromes(word, work.elements[0]));
    put_elements(out, work.elements[0]);
    return true;
}

static bool locator(const uint8_t *record, twr_writer_t *out)
{
    int length;

    for (int i = 0; i < TWR_SYNDROMES; i++) {
        const uint32_t element = twr_take(&record, 2);

        if (element >> TWR_M != 0) {
            return false;
        }
        work.elements[0][i] = (twr_element_t)element;
    }
    TIMED(out, length = twr_locator(work.elements[0], work.elements[1]));
    put_elements(out, work.elements[1]);
    twr_put(out, (uint32_t)length, 2);
    return true;
}

static bool decode(const uint8_t *record, twr_writer_t *out)
{
    uint8_t word[TWR_WORD_BYTES];
    int corrected;

    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        word[i] = (uint8_t)twr_take(&record, 1);
    }
    TIMED(out, corrected = twr_decode(word));
    put_bytes(out, word, TWR_WORD_BYTES);
    twr_put(out, (uint32_t)corrected, 2);
    return true;
}

static bool lut(const uint8_t *record, twr_writer_t *out)
{
    int16_t links[TWR_LINKS];
    twr_lut_t values;

    take_links(&record, links);
    TIMED(out, twr_lut(links, &values));
    twr_put(out, (uint32_t)values.direct_gain, 2);
    twr_put(out, (uint32_t)values.relayed_gain, 2);
    twr_put(out, (uint32_t)values.reliability, 2);
    twr_put(out, (uint32_t)values.reliability_minus, 2);
    return true;
}

static bool llr(const uint8_t *record, twr_writer_t *out)
{
    const int16_t sample = take_signed(&record);
    const int16_t gain = take_signed(&record);
    twr_llr_t value;

    if (!fits(sample, TWR_ADC_MAX) || gain < 0) {
        return false;
    }
    TIMED(out, value = twr_llr((twr_sample_t)sample, gain));
    twr_put(out, (uint32_t)value, 2);
    return true;
}

static bool retry_reliability(const uint8_t *record, twr_writer_t *out)
{
    const uint32_t reliability = twr_take(&record, 2);
    const uint8_t retry = (uint8_t)twr_take(&record, 1);
    twr_llr_t value;

    if (reliability > TWR_LLR_MAX || retry > TWR_MAX_RETRIES) {
        return false;
    }
    TIMED(out, value = twr_retry_reliability((twr_llr_t)reliability, retry));
    twr_put(out, (uint32_t)value, 2);
    return true;
}

static bool combine(const uint8_t *record, twr_writer_t *out)
{
    const int16_t direct_llr = take_signed(&record);
    const int16_t weight = take_signed(&record);
    const bool bit = twr_take(&record, 1) != 0;
    const bool direct_bit = twr_take(&record, 1) != 0;
    twr_llr_t value;

    if (!fits(direct_llr, TWR_LLR_MAX) || !fits(weight, TWR_LLR_MAX)) {
        return false;
    }
    TIMED(out, value = twr_combine((twr_llr_t)direct_llr, (twr_llr_t)weight, bit));
    twr_put(out, (uint32_t)value, 2);
    twr_put(out, twr_decide(value, direct_bit), 1);
    return true;
}

uint16_t twr_record_bytes(uint8_t kind)
{
    switch (kind) {
    case TWR_KIND_RELAY:
        return TWR_RELAY_RECORD_BYTES;
    case TWR_KIND_RECEIVE:
        return TWR_RECEIVE_RECORD_BYTES;
#if TWR_BOARD_TRACES
    case TWR_KIND_TRACE_RELAY:
        return TWR_RELAY_RECORD_BYTES;
    case TWR_KIND_TRACE_RECEIVE:
        return TWR_RECEIVE_RECORD_BYTES;
#endif
    case TWR_KIND_QUANTISE:
        return TWR_SAMPLES_BYTES;
    case TWR_KIND_ENCODE:
    case TWR_KIND_CRC:
        return TWR_MESSAGE_BYTES;
    case TWR_KIND_SYNDROMES:
    case TWR_KIND_DECODE:
        return TWR_WORD_BYTES;
    case TWR_KIND_LOCATOR:
        return TWR_LOCATOR_RECORD_BYTES;
    case TWR_KIND_LUT:
        return 2 * TWR_LINKS;
    case TWR_KIND_COMBINE:
        return 6;
    case TWR_KIND_ADC:
    case TWR_KIND_LLR:
        return 4;
    case TWR_KIND_RETRY:
        return 3;
    default:
        return 0;
    }
}

static bool accepts(uint8_t kind, const uint8_t *record, twr_writer_t *out)
{
    switch (kind) {
    case TWR_KIND_RELAY:
    case TWR_KIND_TRACE_RELAY:
        return relay(record, out, kind == TWR_KIND_TRACE_RELAY);
    case TWR_KIND_RECEIVE:
    case TWR_KIND_TRACE_RECEIVE:
        return receive(record, out, kind == TWR_KIND_TRACE_RECEIVE);
    case TWR_KIND_ADC:
        return adc(record, out);
    case TWR_KIND_QUANTISE:
        return quantise(record, out);
    case TWR_KIND_ENCODE:
        return encode(record, out);
    case TWR_KIND_CRC:
        return crc(record, out);
    case TWR_KIND_SYNDROMES:
        return syndromes(record, out);
    case TWR_KIND_LOCATOR:
        return locator(record, out);
    case TWR_KIND_DECODE:
        return decode(record, out);
    case TWR_KIND_LUT:
        return lut(record, out);
    case TWR_KIND_LLR:
        return llr(record, out);
    case TWR_KIND_RETRY:
        return retry_reliability(record, out);
    case TWR_KIND_COMBINE:
        return combine(record, out);
    default:
        return false;
    }
}

twr_outcome_t twr_run(uint8_t kind, const uint8_t *record, twr_writer_t *out)
{
    return accepts(kind, record, out) ? TWR_OUTCOME_DONE : TWR_OUTCOME_BAD_VALUE;
}
