/* The sum of the direct word's LLRs and those of several relays.
 *
 * twr_soft.c has the same sum for one relay. That copy stays for its speed: it knows that both words were
 * heard, and calls no function for a bit. Summed here, one relay's slowest receive with Chase 4 takes 27%
 * more instructions on a Cortex-M0.
 */
#include "twr_internal.h"

#if TWR_RELAYS > 1 && !TWR_BITS_ONLY
static bool bit_of(const uint8_t word[TWR_WORD_BYTES], int position)
{
    return (word[position >> 3] & (0x80U >> (position & 7))) != 0;
}

/* One position's LLR: the direct one, moved by each relay in turn. */
static twr_llr_t add_relays(twr_llr_t llr, int i, const twr_request_t *input,
                            const twr_lut_t luts[TWR_RELAYS], const twr_llr_t *limits,
                            const twr_words_t *words)
{
    for (int relay = 0; relay < TWR_RELAYS; relay++) {
        if (input->relayed[relay] == NULL) {
            continue;
        }
        if (limits != NULL && !twr_limits_llrs(input)) {
            llr = twr_combine(llr, limits[relay], bit_of(words->decoded[relay], i));
        } else {
            twr_llr_t weight = twr_llr(input->relayed[relay][i], luts[relay].relayed_gain);

            TWR_REPORT(TWR_NUMBERED(TWR_WORD_RELAYED, TWR_WORD_RELAYED2, relay), TWR_STEP_LLR, i, weight);
            if (limits != NULL) {
                weight = twr_limit(weight, limits[relay]);
            }
            llr = twr_combine(llr, weight, bit_of(words->own, i));
        }
    }
    return llr;
}

void twr_sum_links(twr_word_t name, const twr_request_t *input, const twr_lut_t luts[TWR_RELAYS],
                   const twr_llr_t *limits, twr_words_t *words)
{
    twr_try_t *sum = &words->latest;
    int16_t direct_gain = 0;

    /* Only a relay that was heard has table values. All of those hold the same gain for a direct word. */
    for (int relay = 0; relay < TWR_RELAYS; relay++) {
        if (input->relayed[relay] != NULL) {
            direct_gain = luts[relay].direct_gain;
        }
    }
    twr_start_soft_word(sum);
    /*@ loop unroll 0; */
    for (int i = 0; i < TWR_N; i++) {
        const unsigned earlier = (i & 7) != 0 ? sum->bits[i >> 3] : 0U;
        twr_llr_t llr = 0;

        if (input->direct != NULL) {
            llr = twr_llr(input->direct[i], direct_gain);
            TWR_REPORT(TWR_WORD_DIRECT, TWR_STEP_LLR, i, llr);
        }
        llr = add_relays(llr, i, input, luts, limits, words);
        const bool bit = twr_decide(llr, input->direct != NULL && input->direct[i] < 0);

        TWR_REPORT(name, TWR_STEP_LLR, i, llr);
        twr_note_position(sum, (uint32_t)(llr < 0 ? -(int32_t)llr : llr), i);
        sum->bits[i >> 3] = (uint8_t)(earlier | (unsigned)bit << (7 - (i & 7)));
    }
}
#endif
