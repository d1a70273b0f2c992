#include "twr_stages.h"

/* The first release's core takes no retry past the last. */
#define LAST_RETRY (TWR_BOARD_HYBRID ? 255U : TWR_MAX_RETRIES)

/* Not on the stack, so that the linker can tell whether they fit. */
static twr_work_t work;

static int16_t take_signed(const uint8_t **cursor)
{
    return (int16_t)((int32_t)(twr_take(cursor, 2) ^ 0x8000U) - 0x8000);
}

static bool fits(int32_t value, int32_t largest)
{
    return value >= -largest - 1 && value <= largest;
}

void twr_take_links(const uint8_t **cursor, int16_t links[TWR_LINKS])
{
    for (int i = 0; i < TWR_LINKS; i++) {
        links[i] = take_signed(cursor);
    }
}

const twr_sample_t *twr_take_samples(const uint8_t **cursor, int slot)
{
    const uint8_t *next = *cursor;

    *cursor += TWR_SAMPLES_BYTES;
#if TWR_ADC_BITS == 8
    (void)slot;
    return (const twr_sample_t *)next;
#else
    twr_sample_t *samples = work.words[slot];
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

void twr_put_bytes(twr_writer_t *out, const uint8_t *bytes, int count)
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

static bool adc(const uint8_t *record, twr_writer_t *out)
{
    const uint32_t bits = twr_take(&record, 4);
    const int32_t fine = bits <= INT32_MAX ? (int32_t)bits : -(int32_t)~bits - 1;
    twr_sample_t sample;

    TWR_TIMED(out, sample = twr_adc(fine));
    twr_put(out, (uint32_t)sample, 2);
    return true;
}

static bool quantise(const uint8_t *record, twr_writer_t *out)
{
    const twr_sample_t *samples = twr_take_samples(&record, 0);
    uint8_t bits[TWR_WORD_BYTES];

    TWR_TIMED(out, twr_quantise(samples, bits));
    twr_put_bytes(out, bits, TWR_WORD_BYTES);
    return true;
}

static bool encode(const uint8_t *message, twr_writer_t *out)
{
    uint8_t codeword[TWR_WORD_BYTES];

    TWR_TIMED(out, twr_encode(message, codeword));
    twr_put_bytes(out, codeword, TWR_WORD_BYTES);
    return true;
}

static bool crc(const uint8_t *message, twr_writer_t *out)
{
    uint32_t value;

    TWR_TIMED(out, value = twr_crc(message));
    twr_put(out, value, 4);
    return true;
}

static bool syndromes(const uint8_t *word, twr_writer_t *out)
{
    TWR_TIMED(out, twr_syndromes(word, work.elements[0]));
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
    TWR_TIMED(out, length = twr_locator(work.elements[0], work.elements[1]));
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
    TWR_TIMED(out, corrected = twr_decode(word));
    twr_put_bytes(out, word, TWR_WORD_BYTES);
    twr_put(out, (uint32_t)corrected, 2);
    return true;
}

static bool lut(const uint8_t *record, twr_writer_t *out)
{
    int16_t links[TWR_LINKS];
    twr_lut_t values;

    twr_take_links(&record, links);
    TWR_TIMED(out, twr_lut(links, &values));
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
    TWR_TIMED(out, value = twr_llr((twr_sample_t)sample, gain));
    twr_put(out, (uint32_t)value, 2);
    return true;
}

static bool retry_reliability(const uint8_t *record, twr_writer_t *out)
{
    const uint32_t reliability = twr_take(&record, 2);
    const uint32_t retry = twr_take(&record, 1);
    twr_llr_t value;

    if (reliability > TWR_LLR_MAX || retry > LAST_RETRY) {
        return false;
    }
    TWR_TIMED(out, value = twr_retry_reliability((twr_llr_t)reliability, (uint8_t)retry));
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
    TWR_TIMED(out, value = twr_combine((twr_llr_t)direct_llr, (twr_llr_t)weight, bit));
    twr_put(out, (uint32_t)value, 2);
    twr_put(out, twr_decide(value, direct_bit), 1);
    return true;
}

#if TWR_BOARD_HYBRID
static bool limit(const uint8_t *record, twr_writer_t *out)
{
    const int16_t unlimited = take_signed(&record);
    const int16_t reliability = take_signed(&record);
    twr_llr_t value;

    if (!fits(unlimited, TWR_LLR_MAX) || !fits(reliability, TWR_LLR_MAX) || reliability < 0) {
        return false;
    }
    TWR_TIMED(out, value = twr_limit((twr_llr_t)unlimited, (twr_llr_t)reliability));
    twr_put(out, (uint32_t)value, 2);
    return true;
}
#endif

#if TWR_CHASE
static bool weakest(const uint8_t *record, twr_writer_t *out)
{
    uint16_t positions[TWR_WEAKEST];

    for (int i = 0; i < TWR_N; i++) {
        work.magnitudes[i] = (uint16_t)twr_take(&record, 2);
    }
    TWR_TIMED(out, twr_weakest(work.magnitudes, positions));
    for (int i = 0; i < TWR_WEAKEST; i++) {
        twr_put(out, positions[i], 2);
    }
    return true;
}
#endif

#if TWR_PACKETS
static bool snr(const uint8_t *record, twr_writer_t *out)
{
    const twr_sample_t *samples = twr_take_samples(&record, 0);
    twr_snr_t measured;

    TWR_TIMED(out, twr_snr(samples, &measured));
    twr_put(out, measured.magnitude, 4);
    twr_put(out, (uint32_t)measured.snr_index, 2);
    return true;
}

static bool packet_encode(const uint8_t *record, twr_writer_t *out)
{
    const uint32_t tag = twr_take(&record, 4);
    uint8_t codeword[TWR_WORD_BYTES];

    TWR_TIMED(out, twr_packet_encode(record, tag, codeword));
    twr_put_bytes(out, codeword, TWR_WORD_BYTES);
    return true;
}
#endif

uint16_t twr_stage_record_bytes(uint8_t kind)
{
    switch (kind) {
    case TWR_KIND_ADC:
        return 4;
    case TWR_KIND_QUANTISE:
        return TWR_SAMPLES_BYTES;
    case TWR_KIND_ENCODE:
        return TWR_MESSAGE_BYTES;
    case TWR_KIND_CRC:
        return TWR_MESSAGE_BYTES;
    case TWR_KIND_SYNDROMES:
        return TWR_WORD_BYTES;
    case TWR_KIND_LOCATOR:
        return TWR_LOCATOR_RECORD_BYTES;
    case TWR_KIND_DECODE:
        return TWR_WORD_BYTES;
    case TWR_KIND_LUT:
        return 2 * TWR_LINKS;
    case TWR_KIND_LLR:
        return 4;
    case TWR_KIND_RETRY:
        return 3;
    case TWR_KIND_COMBINE:
        return 6;
#if TWR_BOARD_HYBRID
    case TWR_KIND_LIMIT:
        return 4;
#endif
#if TWR_CHASE
    case TWR_KIND_WEAKEST:
        return TWR_WEAKEST_RECORD_BYTES;
#endif
#if TWR_PACKETS
    case TWR_KIND_SNR:
        return TWR_SAMPLES_BYTES;
    case TWR_KIND_PACKET_ENCODE:
        return 4 + TWR_PAYLOAD_BYTES;
#endif
    default:
        return 0;
    }
}

bool twr_run_stage(uint8_t kind, const uint8_t *record, twr_writer_t *out)
{
    switch (kind) {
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
#if TWR_BOARD_HYBRID
    case TWR_KIND_LIMIT:
        return limit(record, out);
#endif
#if TWR_CHASE
    case TWR_KIND_WEAKEST:
        return weakest(record, out);
#endif
#if TWR_PACKETS
    case TWR_KIND_SNR:
        return snr(record, out);
    case TWR_KIND_PACKET_ENCODE:
        return packet_encode(record, out);
#endif
    default:
        return false;
    }
}
