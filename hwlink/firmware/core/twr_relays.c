/* The destination of a node with soft samples and several relays: each word alone, and then all together. */
#include "twr_internal.h"

#if TWR_RELAYS > 1 && !TWR_BITS_ONLY
typedef struct {
    uint8_t own[TWR_WORD_BYTES];
    uint8_t decoded[TWR_RELAYS][TWR_WORD_BYTES]; /* each relay's word, with `own` removed */
    twr_lut_t luts[TWR_RELAYS];
    int16_t direct_gain;
} relays_t;

static bool bit_of(const uint8_t word[TWR_WORD_BYTES], int position)
{
    return (word[position >> 3] & (0x80U >> (position & 7))) != 0;
}

/* A relay's downlink stands in for its uplinks, and for a direct word that was not heard. */
static void weigh_relays(const twr_packet_receive_input_t *input, relays_t *relays)
{
    int16_t direct = 0;

    if (input->direct != NULL) {
        direct = twr_measure(TWR_WORD_DIRECT, input->direct);
    }
    for (int relay = 0; relay < TWR_RELAYS; relay++) {
        if (input->relayed[relay] != NULL) {
            const twr_word_t name = TWR_NUMBERED(TWR_WORD_RELAYED, TWR_WORD_RELAYED2, relay);
            const int16_t index = twr_measure(name, input->relayed[relay]);
            const int16_t links[TWR_LINKS] = {input->direct != NULL ? direct : index, index, index, index};

            twr_look_up(TWR_NUMBERED(TWR_WORD_LUT, TWR_WORD_LUT2, relay), links, &relays->luts[relay]);
            relays->direct_gain = relays->luts[relay].direct_gain;
        }
    }
}

/* One position's LLR: the direct one, moved by each relay in turn. Without `limits`, at maximal ratio. */
static twr_llr_t combined_llr(const twr_packet_receive_input_t *input, const relays_t *relays,
                              const twr_llr_t *limits, int i)
{
    twr_llr_t llr = 0;

    if (input->direct != NULL) {
        llr = twr_llr(input->direct[i], relays->direct_gain);
        TWR_REPORT(TWR_WORD_DIRECT, TWR_STEP_LLR, i, llr);
    }
    for (int relay = 0; relay < TWR_RELAYS; relay++) {
        if (input->relayed[relay] == NULL) {
            continue;
        }
        if (limits != NULL && input->protocol != TWR_PROTOCOL_HYBRID) {
            llr = twr_combine(llr, limits[relay], bit_of(relays->decoded[relay], i));
        } else {
            twr_llr_t weight = twr_llr(input->relayed[relay][i], relays->luts[relay].relayed_gain);

            TWR_REPORT(TWR_NUMBERED(TWR_WORD_RELAYED, TWR_WORD_RELAYED2, relay), TWR_STEP_LLR, i, weight);
            if (limits != NULL) {
                weight = twr_limit(weight, limits[relay]);
            }
            llr = twr_combine(llr, weight, bit_of(relays->own, i));
        }
    }
    return llr;
}

static bool sum_passes(twr_word_t name, const twr_packet_receive_input_t *input, const relays_t *relays,
                       const twr_llr_t *limits, twr_try_t *latest, twr_packet_receive_output_t *output)
{
    twr_start_soft_word(latest);
    for (int i = 0; i < TWR_N; i++) {
        const twr_llr_t llr = combined_llr(input, relays, limits, i);
        const unsigned earlier = (i & 7) != 0 ? latest->bits[i >> 3] : 0U;
        const bool bit = twr_decide(llr, input->direct != NULL && input->direct[i] < 0);

        TWR_REPORT(name, TWR_STEP_LLR, i, llr);
        twr_note_position(latest, (uint32_t)(llr < 0 ? -(int32_t)llr : llr), i);
        latest->bits[i >> 3] = (uint8_t)(earlier | (unsigned)bit << (7 - (i & 7)));
    }
    return twr_soft_word_passes(name, input, latest, output);
}

static bool a_sum_passes(const twr_packet_receive_input_t *input, const relays_t *relays, twr_try_t *latest,
                         twr_packet_receive_output_t *output)
{
    const bool has_combiner = input->protocol == TWR_PROTOCOL_1BSF || input->protocol == TWR_PROTOCOL_HYBRID;

    output->combining_case = TWR_CASE_ONE;
    if (sum_passes(TWR_WORD_MRC, input, relays, NULL, latest, output)) {
        return true;
    }
    for (uint8_t retry = 0; has_combiner && retry <= TWR_MAX_RETRIES && retry <= input->retries; retry++) {
        const twr_word_t name = (twr_word_t)(TWR_WORD_COMBINED0 + retry);
        twr_llr_t limits[TWR_RELAYS];

        for (int relay = 0; relay < TWR_RELAYS; relay++) {
            limits[relay] = 0;
            if (input->relayed[relay] != NULL) {
                limits[relay] = twr_retry_reliability(relays->luts[relay].reliability, retry);
            }
            TWR_REPORT(name, TWR_STEP_RELIABILITY, relay, limits[relay]);
        }
        output->combining_case = TWR_CASE_TWO;
        if (sum_passes(name, input, relays, limits, latest, output)) {
            return true;
        }
    }
    return false;
}

twr_status_t twr_find_word(const twr_packet_receive_input_t *input, twr_try_t *latest,
                           twr_packet_receive_output_t *output)
{
    relays_t relays;
    int relays_heard = 0;

    if (input->direct != NULL &&
        twr_heard_passes(TWR_WORD_DIRECT, input->direct, NULL, input, latest, output)) {
        return TWR_STATUS_DIRECT;
    }
    for (int relay = 0; relay < TWR_RELAYS && input->protocol != TWR_PROTOCOL_DIRECT; relay++) {
        const twr_word_t name = TWR_NUMBERED(TWR_WORD_RELAYED, TWR_WORD_RELAYED2, relay);

        if (input->relayed[relay] == NULL) {
            continue;
        }
        if (relays_heard++ == 0) {
            twr_packet_encode(input->own_payload, input->own_tag, relays.own);
        }
        if (twr_heard_passes(name, input->relayed[relay], relays.own, input, latest, output)) {
            return TWR_STATUS_RELAYED;
        }
        for (int i = 0; i < TWR_WORD_BYTES; i++) {
            relays.decoded[relay][i] = latest->bits[i];
        }
    }
    if (relays_heard + (input->direct != NULL) < 2) {
        return TWR_STATUS_FAILED;
    }
    weigh_relays(input, &relays);
    return a_sum_passes(input, &relays, latest, output) ? TWR_STATUS_COMBINED : TWR_STATUS_FAILED;
}
#endif
