/* From samples to bits: the ADC, one-bit quantisation, the SNR, the tables, LLR scaling and combining.
 *
 * No value needs more than 30 bits. A right shift of a signed value rounds down (see twr_internal.h).
 */
#include "twr_internal.h"

#if !TWR_BITS_ONLY

static TWR_INLINE int32_t clamp(int32_t value, int32_t smallest, int32_t largest)
{
    if (value < smallest) {
        return smallest;
    }
    if (value > largest) {
        return largest;
    }
    return value;
}

static TWR_INLINE twr_llr_t to_llr_format(int32_t value)
{
#if TWR_WRAP
    const uint32_t above_smallest = (uint32_t)(value + TWR_LLR_MAX + 1) & (uint32_t)(2 * TWR_LLR_MAX + 1);

    return (twr_llr_t)((int32_t)above_smallest - TWR_LLR_MAX - 1);
#else
    return (twr_llr_t)clamp(value, -TWR_LLR_MAX - 1, TWR_LLR_MAX);
#endif
}

/* What to add to a product so that the shift, which rounds down, rounds as TWR_ROUNDING says. */
static TWR_INLINE int32_t rounding_offset(int32_t product)
{
#if TWR_GAIN_SHIFT == 0 || TWR_ROUNDING == TWR_ROUND_FLOOR
    (void)product;
    return 0;
#else
    const int32_t half = INT32_C(1) << (TWR_GAIN_SHIFT - 1);

#if TWR_ROUNDING == TWR_ROUND_HALF_UP
    (void)product;
    return half;
#elif TWR_ROUNDING == TWR_ROUND_HALF_EVEN
    return half - 1 + ((product >> TWR_GAIN_SHIFT) & 1);
#else
    return half - (product < 0);
#endif
#endif
}

twr_sample_t twr_adc(int32_t fine)
{
    int32_t code = fine >> TWR_ADC_FINE_BITS;

#if !TWR_ADC_MID_RISE
    code += (fine >> (TWR_ADC_FINE_BITS - 1)) & 1; /* to the nearest step, a tie upward */
#endif
    return (twr_sample_t)clamp(code, -TWR_ADC_MAX - 1, TWR_ADC_MAX);
}

static TWR_INLINE unsigned sign_bit(twr_sample_t sample)
{
    return sample < 0;
}

/* Eight samples a turn: a loop over single bits costs twice the instructions. */
void twr_quantise(const twr_sample_t samples[TWR_N], uint8_t bits[TWR_WORD_BYTES])
{
    for (int i = 0; i < TWR_N / 8; i++) {
        bits[i] =
            (uint8_t)(sign_bit(samples[0]) << 7 | sign_bit(samples[1]) << 6 | sign_bit(samples[2]) << 5 |
                      sign_bit(samples[3]) << 4 | sign_bit(samples[4]) << 3 | sign_bit(samples[5]) << 2 |
                      sign_bit(samples[6]) << 1 | sign_bit(samples[7]));
        samples += 8;
    }
#if TWR_N % 8 != 0
    unsigned last = 0;

    for (int i = 0; i < TWR_N % 8; i++) {
        last |= sign_bit(samples[i]) << (7 - i);
    }
    bits[TWR_N / 8] = (uint8_t)last;
#endif
}

#if TWR_PACKETS
void twr_snr(const twr_sample_t samples[TWR_N], twr_snr_t *snr)
{
    uint32_t magnitude = 0;
    int index = 0;

    for (int i = 0; i < TWR_N; i++) {
        magnitude += twr_magnitude(samples[i]);
    }
    /* The last threshold that it reaches, a bit of the index at a time. No table has over 1,024 entries. */
    for (int bit = 512; bit != 0; bit >>= 1) {
        if (index + bit < TWR_LUT_ENTRIES &&
            TWR_FLASH_READ(twr_snr_threshold_table[index + bit]) <= magnitude) {
            index += bit;
        }
    }
    snr->magnitude = magnitude;
    snr->snr_index = (int16_t)index;
}

static TWR_INLINE int16_t measure(twr_word_t name, const twr_sample_t samples[TWR_N])
{
    twr_snr_t snr;

    twr_snr(samples, &snr);
    TWR_REPORT(name, TWR_STEP_MAGNITUDE, 0, snr.magnitude);
    TWR_REPORT(name, TWR_STEP_SNR_INDEX, 0, snr.snr_index);
    return snr.snr_index;
}

/* A relay's downlink stands in for its uplinks, which only it hears, and for a direct word that was missed.
 */
void twr_weigh_links(const twr_request_t *input, twr_lut_t luts[TWR_RELAYS])
{
    int16_t direct = 0;

    if (input->direct != NULL) {
        direct = measure(TWR_WORD_DIRECT, input->direct);
    }
    for (int relay = 0; relay < TWR_RELAYS; relay++) {
        if (TWR_RELAYED(input, relay) != NULL) {
            const twr_word_t name = TWR_NUMBERED(TWR_WORD_RELAYED, TWR_WORD_RELAYED2, relay);
            const int16_t downlink = measure(name, TWR_RELAYED(input, relay));
            const int16_t links[TWR_LINKS] = {input->direct != NULL ? direct : downlink, downlink, downlink,
                                              downlink};

            twr_look_up(TWR_NUMBERED(TWR_WORD_LUT, TWR_WORD_LUT2, relay), links, &luts[relay]);
        }
    }
}
#endif

static int table_index(int16_t snr_index)
{
    return (int)clamp(snr_index, 0, TWR_LUT_ENTRIES - 1);
}

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

/* The tables rise with the SNR, so the weaker link is the one with the smaller index. */
void twr_lut(const int16_t links[TWR_LINKS], twr_lut_t *values)
{
    const int direct = table_index(links[TWR_LINK_DIRECT]);
    const int first = table_index(links[TWR_LINK_UPLINK1]);
    const int second = table_index(links[TWR_LINK_UPLINK2]);
    const int downlink = table_index(links[TWR_LINK_DOWNLINK]);
    const int weaker = smaller(first, second);
    const int stronger = first > second ? first : second;

    values->direct_gain = TWR_FLASH_READ(twr_gain_table[direct]);
    values->relayed_gain = TWR_FLASH_READ(twr_gain_table[downlink]);
#if TWR_RELIABILITY_ALL_LINKS
    values->reliability = TWR_FLASH_READ(twr_reliability_table[smaller(weaker, direct)]);
#else
    values->reliability = TWR_FLASH_READ(twr_reliability_table[weaker]);
#endif
    values->reliability_minus = (twr_llr_t)smaller(TWR_FLASH_READ(twr_reliability_table[weaker]),
                                                   TWR_FLASH_READ(twr_reliability_minus_table[stronger]));
}

twr_llr_t twr_retry_reliability(twr_llr_t reliability, uint8_t retry)
{
    static const uint8_t quarters[TWR_MAX_RETRIES + 1] TWR_FLASH = {4, 2, 6, 1, 3};
    const uint8_t factor = TWR_FLASH_READ(quarters[smaller(retry, TWR_MAX_RETRIES)]);
    const int32_t scaled = ((int32_t)reliability * factor) >> 2;

    return (twr_llr_t)(scaled > TWR_LLR_MAX ? TWR_LLR_MAX : scaled);
}

static TWR_INLINE int32_t scaled_sample(twr_sample_t sample, int16_t gain)
{
    const int32_t product = (2 * (int32_t)sample + TWR_ADC_MID_RISE) * gain;

    return (product + rounding_offset(product)) >> TWR_GAIN_SHIFT;
}

static TWR_INLINE twr_llr_t llr_of(twr_sample_t sample, int16_t gain)
{
    return to_llr_format(scaled_sample(sample, gain));
}

/* The range lies within the format's, so one clamp both saturates and limits. */
static TWR_INLINE twr_llr_t llr_within(twr_sample_t sample, int16_t gain, int32_t smallest, int32_t largest)
{
#if TWR_WRAP
    return (twr_llr_t)clamp(llr_of(sample, gain), smallest, largest);
#else
    return (twr_llr_t)clamp(scaled_sample(sample, gain), smallest, largest);
#endif
}

static TWR_INLINE twr_llr_t combine(twr_llr_t direct_llr, twr_llr_t weight, bool bit)
{
    return to_llr_format(bit ? (int32_t)direct_llr - weight : (int32_t)direct_llr + weight);
}

static TWR_INLINE bool decide(twr_llr_t llr, bool direct_bit)
{
    return llr < (direct_bit ? 1 : 0);
}

twr_llr_t twr_llr(twr_sample_t sample, int16_t gain)
{
    return llr_of(sample, gain);
}

twr_llr_t twr_limit(twr_llr_t llr, twr_llr_t reliability)
{
    return (twr_llr_t)clamp(llr, -(int32_t)reliability, reliability);
}

twr_llr_t twr_combine(twr_llr_t direct_llr, twr_llr_t weight, bool bit)
{
    return combine(direct_llr, weight, bit);
}

bool twr_decide(twr_llr_t llr, bool direct_bit)
{
    return decide(llr, direct_bit);
}

#if TWR_RELAYS == 1 /* twr_relays.c has the sum for several, and says why this one stays */
/* Decide each bit from the direct LLR, moved by a weight toward the bit of `toward`. The weight is the
 * relayed sample's LLR, limited to `reliability`, if `use_samples` is set, and `reliability` itself if not.
 * The LLRs are made and used one at a time, so no word of them is ever held in RAM. */
static TWR_INLINE void combine_word(twr_word_t name, const twr_sample_t *direct, int16_t direct_gain,
                                    const twr_sample_t *relayed, int16_t relayed_gain, bool use_samples,
                                    int32_t reliability, const uint8_t *toward, twr_try_t *word)
{
    const int32_t largest = reliability < TWR_LLR_MAX ? reliability : TWR_LLR_MAX;
    uint8_t *bits = word->bits;
    int i = 0;

    twr_start_soft_word(word);
    for (int byte = 0; byte < TWR_WORD_BYTES; byte++) {
        const int end = byte == TWR_WORD_BYTES - 1 ? TWR_N : i + 8;
        /* The byte's bits leave at the top as the decisions enter at the bottom. */
        uint32_t shifter = (uint32_t)toward[byte] << 24;

        for (; i < end; i++) {
            twr_llr_t weight = (twr_llr_t)largest;

            if (use_samples) {
                TWR_REPORT(TWR_WORD_RELAYED, TWR_STEP_LLR, i, llr_of(relayed[i], relayed_gain));
                weight = llr_within(relayed[i], relayed_gain, -reliability, largest);
            }
            const twr_llr_t direct_llr = llr_of(direct[i], direct_gain);
            const twr_llr_t llr = combine(direct_llr, weight, (shifter >> 31) != 0);

            TWR_REPORT(TWR_WORD_DIRECT, TWR_STEP_LLR, i, direct_llr);
            TWR_REPORT(name, TWR_STEP_LLR, i, llr);
            shifter = (shifter << 1) | decide(llr, direct[i] < 0);
            twr_note_position(word, (uint32_t)(llr < 0 ? -(int32_t)llr : llr), i);
        }
        bits[byte] = (uint8_t)shifter;
    }
    bits[TWR_WORD_BYTES - 1] = (uint8_t)(bits[TWR_WORD_BYTES - 1] << (8 * TWR_WORD_BYTES - TWR_N));
}

void twr_sum_links(twr_word_t name, const twr_request_t *input, const twr_lut_t luts[TWR_RELAYS],
                   const twr_llr_t *limits, twr_words_t *words)
{
    if (limits == NULL || twr_limits_llrs(input)) {
        const int32_t limit = limits == NULL ? TWR_LLR_MAX + 1 : limits[0];

        combine_word(name, input->direct, luts->direct_gain, input->relayed, luts->relayed_gain, true, limit,
                     words->own, &words->latest);
    } else {
        combine_word(name, input->direct, luts->direct_gain, input->direct, 0, false, limits[0],
                     words->decoded[0], &words->latest);
    }
}
#endif
#endif
