/* A program written against the first release's twr.h, for the default settings. Never edit it to suit a
 * later header: it pins each function's type, each member's place and each constant's value. */
#include <string.h>

#include "twr.h"

const struct {
    void (*encode)(const uint8_t *, uint8_t *);
    uint32_t (*crc)(const uint8_t *);
    void (*relay)(const twr_relay_input_t *, twr_relay_output_t *);
    void (*receive)(const twr_receive_input_t *, twr_receive_output_t *);
    twr_sample_t (*adc)(int32_t);
    void (*quantise)(const twr_sample_t *, uint8_t *);
    void (*lut)(const int16_t *, twr_lut_t *);
    twr_llr_t (*llr)(twr_sample_t, int16_t);
    twr_llr_t (*retry_reliability)(twr_llr_t, uint8_t);
    twr_llr_t (*combine)(twr_llr_t, twr_llr_t, bool);
    bool (*decide)(twr_llr_t, bool);
    void (*syndromes)(const uint8_t *, twr_element_t *);
    int (*locator)(const twr_element_t *, twr_element_t *);
    int (*decode)(uint8_t *);
} core = {twr_encode,  twr_crc,    twr_relay,
          twr_receive, twr_adc,    twr_quantise,
          twr_lut,     twr_llr,    twr_retry_reliability,
          twr_combine, twr_decide, twr_syndromes,
          twr_locator, twr_decode};

#define IN_ORDER(a, b, c, d) ((a) == 0 && (b) == 1 && (c) == 2 && (d) == 3)

typedef char constants_hold
    [IN_ORDER(TWR_PROTOCOL_DIRECT, TWR_PROTOCOL_DF, TWR_PROTOCOL_SDF, TWR_PROTOCOL_1BSF) &&
             IN_ORDER(TWR_LINK_DIRECT, TWR_LINK_UPLINK1, TWR_LINK_UPLINK2, TWR_LINK_DOWNLINK) &&
             IN_ORDER(TWR_STATUS_FAILED, TWR_STATUS_DIRECT, TWR_STATUS_RELAYED, TWR_STATUS_COMBINED) &&
             IN_ORDER(TWR_CASE_NONE, TWR_CASE_ONE, TWR_CASE_TWO, TWR_CASE_THREE) && TWR_LINKS == 4 &&
             TWR_MAX_RETRIES == 4 && TWR_DECODE_FAILED == -1 && TWR_ADC_FINE_BITS == 8 &&
             TWR_ADC_MAX == 127 && TWR_LLR_MAX == 127 && TWR_SYNDROMES == 4 && TWR_PROFILE_HASH == 0xCCDE7802
         ? 1
         : -1];

/* With three weak errors from `first` on, which the decoder alone cannot mend; with none if that is TWR_N. */
static void hear(const uint8_t *codeword, int first, twr_sample_t *samples)
{
    for (int i = 0; i < TWR_N; i++) {
        const int size = i >= first && i < first + 3 ? -3 : 40;

        samples[i] = (twr_sample_t)(codeword[i / 8] << i % 8 & 0x80 ? -size : size);
    }
}

int main(void)
{
    const uint8_t other[TWR_MESSAGE_BYTES] = "from S1", own[TWR_MESSAGE_BYTES] = "S2's own";
    uint8_t words[2][TWR_WORD_BYTES];
    twr_sample_t first[TWR_N], second[TWR_N];
    const twr_relay_input_t at_relay = {TWR_PROTOCOL_1BSF, first, second, core.crc(other), core.crc(own)};
    twr_relay_output_t relay = {{0}, {false, false, 0}};
    twr_receive_output_t output = {{0}, TWR_STATUS_FAILED, TWR_CASE_NONE, 0};

    core.encode(other, words[0]);
    core.encode(own, words[1]);
    hear(words[0], TWR_N, first);
    hear(words[1], TWR_N, second);
    core.relay(&at_relay, &relay);
    hear(words[0], 10, first);
    hear(relay.codeword, 50, second);

    const twr_relay_header_t header = {relay.header.sent, relay.header.indicator, relay.header.crc};
    const twr_receive_input_t input = {TWR_PROTOCOL_1BSF, 0,      first, second,
                                       core.crc(other),   header, own,   {90, 90, 90, 90}};

    core.receive(&input, &output);
    return !(memcmp(output.message, other, sizeof other) == 0 && output.status == TWR_STATUS_COMBINED &&
             output.combining_case == TWR_CASE_ONE && output.decodes == 3);
}
