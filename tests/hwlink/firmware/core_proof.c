/* Every function of twr.h, called with every input that twr.h allows, for Frama-C's Eva.
 *
 * Each array has exactly its stated length. Each output starts unset, and must be set afterwards.
 */
#include <__fc_builtin.h>
#include <stddef.h>

#include "twr.h"

#define LAST_EXPONENT ((1 << TWR_M) - 2)
#define ANY(type, least, most) ((type)Frama_C_long_long_interval(least, most))
#define ANY_BOOL ANY(bool, 0, 1)
#define ANY_U8 ANY(uint8_t, 0, UINT8_MAX)
#define ANY_U32 ANY(uint32_t, 0, UINT32_MAX)
#define ANY_PROTOCOL ANY(twr_protocol_t, TWR_PROTOCOL_DIRECT, TWR_PROTOCOL_HYBRID)
#define ANY_LLR ANY(twr_llr_t, -TWR_LLR_MAX - 1, TWR_LLR_MAX)
#define ANY_RELIABILITY ANY(twr_llr_t, 0, TWR_LLR_MAX)
#define ANY_SAMPLE (TWR_BITS_ONLY ? ANY_U8 : ANY(twr_sample_t, -TWR_ADC_MAX - 1, TWR_ADC_MAX))
#define LENGTH(array) ((int)(sizeof(array) / sizeof(array)[0]))

#define FILL(array, value)                                                                                   \
    for (int at = 0; at < LENGTH(array); at++) {                                                             \
        (array)[at] = (value);                                                                               \
    }

/* Eva raises an alarm where an unset value is read. */
static volatile uint32_t sink;
#define READ(value) (sink = (uint32_t)(value))
#define READ_ALL(array)                                                                                      \
    for (int at = 0; at < LENGTH(array); at++) {                                                             \
        READ((array)[at]);                                                                                   \
    }

static twr_sample_t first[TWR_HEARD_LENGTH], second[TWR_HEARD_LENGTH], third[TWR_HEARD_LENGTH],
    fourth[TWR_HEARD_LENGTH], fifth[TWR_HEARD_LENGTH];
static uint8_t payload[TWR_PAYLOAD_BYTES], message[TWR_MESSAGE_BYTES];

static void encoder_and_decoder(void)
{
    uint8_t word[TWR_WORD_BYTES];
    twr_element_t syndromes[TWR_SYNDROMES], locator[TWR_SYNDROMES];

    READ(twr_crc(message));
    twr_encode(message, word);
    READ_ALL(word);
    FILL(word, ANY_U8);
    twr_encode(word, word);
    FILL(word, ANY_U8);
    twr_syndromes(word, syndromes);
    READ(twr_locator(syndromes, locator));
    READ_ALL(syndromes);
    READ_ALL(locator);
    READ(twr_decode(word));
}

static void soft_stages(void)
{
#if !TWR_BITS_ONLY
    uint8_t bits[TWR_WORD_BYTES];
    int16_t links[TWR_LINKS];
    twr_lut_t lut;

    READ(twr_snr_index(ANY(int16_t, INT16_MIN, INT16_MAX)));
    READ(twr_adc(ANY(int32_t, INT32_MIN, INT32_MAX)));
    twr_quantise(first, bits);
    READ_ALL(bits);
    FILL(links, ANY(int16_t, INT16_MIN, INT16_MAX));
    twr_lut(links, &lut);
    READ(lut.direct_gain ^ lut.relayed_gain ^ lut.reliability ^ lut.reliability_minus);
    READ(twr_llr(ANY_SAMPLE, ANY(int16_t, 0, INT16_MAX)));
    READ(twr_retry_reliability(ANY_RELIABILITY, ANY_U8));
    READ(twr_limit(ANY_LLR, ANY_RELIABILITY));
    READ(twr_combine(ANY_LLR, ANY_LLR, ANY_BOOL));
    READ(twr_decide(ANY_LLR, ANY_BOOL));
#if TWR_PACKETS
    twr_snr_t snr;

    twr_snr(first, &snr);
    READ(snr.magnitude);
    READ(snr.snr_index);
#endif
#if TWR_WEAKEST
    static uint16_t magnitudes[TWR_N];
    uint16_t positions[TWR_WEAKEST];

    FILL(magnitudes, ANY(uint16_t, 0, UINT16_MAX));
    twr_weakest(magnitudes, positions);
    READ_ALL(positions);
#endif
#endif
}

static void erasure_search(void)
{
#if TWR_ERASURES
    uint8_t word[TWR_WORD_BYTES];
    uint16_t positions[TWR_WEAKEST];

    FILL(word, ANY_U8);
    FILL(positions, ANY(uint16_t, 0, TWR_N - 1));
    READ(twr_solve_erasures(word, positions, ANY_U8, ANY_U32));
#endif
}

#if TWR_PACKETS

static void source(void)
{
    uint8_t word[TWR_WORD_BYTES];

    twr_packet_encode(payload, ANY_U32, word);
    READ_ALL(word);
    FILL(word, ANY_U8);
    twr_packet_encode(word, ANY_U32, word);
}

static void relay(void)
{
    const twr_packet_relay_input_t input = {ANY_PROTOCOL, ANY_BOOL ? first : NULL, ANY_BOOL ? second : NULL,
                                            ANY_U32, ANY_U32};
    twr_packet_relay_output_t output;

    twr_packet_relay(&input, &output);
    READ_ALL(output.codeword);
    READ(output.sent ^ output.indicator);
}

/* Bit 0 of `heard` stands for the direct word, and the others for the relays. */
static void receive(twr_protocol_t protocol, unsigned heard, bool in_place, bool reads_relayed)
{
    twr_packet_receive_output_t output;
    twr_packet_receive_input_t input = {.protocol = protocol,
                                        .retries = ANY_U8,
                                        .direct = heard & 1U ? first : NULL,
                                        .source_tag = ANY_U32,
                                        .own_payload = reads_relayed ? payload : NULL,
                                        .own_tag = ANY_U32};

#if TWR_RELAYS > 1
    const twr_sample_t *const words[] = {second, third, fourth, fifth};

    FILL(input.relayed, heard >> (1 + at) & 1U ? words[at] : NULL);
#else
    input.relayed = heard & 2U ? second : NULL;
#endif
    if (in_place) {
        FILL(output.payload, ANY_U8);
        input.own_payload = output.payload;
    }
    twr_packet_receive(&input, &output);
    READ_ALL(output.payload);
    READ(output.status);
    READ(output.combining_case);
    READ(output.decodes);
}

static void destination(void)
{
    const unsigned all = (2U << TWR_RELAYS) - 1;

    /*@ loop unroll 2 << TWR_RELAYS; */
    for (unsigned heard = 0; heard <= all; heard++) {
        receive(TWR_PROTOCOL_DIRECT, heard, false, false);
        receive(ANY_PROTOCOL, heard, false, heard > 1);
        receive(ANY_PROTOCOL, heard, true, true);
    }
}

#else

static void source(void)
{
}

static void relay(void)
{
    const twr_relay_input_t input = {ANY_PROTOCOL, first, second, ANY_U32, ANY_U32};
    twr_relay_output_t output;

    twr_relay(&input, &output);
    READ_ALL(output.codeword);
    READ(output.header.sent ^ output.header.indicator ^ output.header.crc);
}

static void receive(twr_protocol_t protocol, bool sent, const twr_sample_t *relayed)
{
    twr_receive_input_t input = {protocol, ANY_U8, first, relayed, ANY_U32, {sent, ANY_BOOL, ANY_U32},
                                 message};
    twr_receive_output_t output;

    FILL(input.links, ANY(int16_t, INT16_MIN, INT16_MAX));
    twr_receive(&input, &output);
    READ_ALL(output.message);
    READ(output.status);
    READ(output.combining_case);
    READ(output.decodes);
}

static void destination(void)
{
    receive(ANY_PROTOCOL, ANY_BOOL, second);
    receive(ANY_PROTOCOL, false, NULL);
    receive(TWR_PROTOCOL_DIRECT, ANY_BOOL, NULL);
}

#endif

int main(void)
{
    /*@ widen_hints global:"all", LAST_EXPONENT; */
    FILL(first, ANY_SAMPLE);
    FILL(second, ANY_SAMPLE);
    FILL(third, ANY_SAMPLE);
    FILL(fourth, ANY_SAMPLE);
    FILL(fifth, ANY_SAMPLE);
    FILL(payload, ANY_U8);
    FILL(message, ANY_U8);
    encoder_and_decoder();
    soft_stages();
    erasure_search();
    source();
    relay();
    destination();
    Frama_C_show_each_finished();
    return 0;
}
