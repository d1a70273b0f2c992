/* A word's weakest positions, and Chase decoding: flip them until the word decodes and passes its CRC.
 *
 * Syndromes and the CRC are both linear, so a candidate is checked without going through its bits: a flip
 * adds one term to each. Only a candidate that passes is decoded in full.
 */
#include "twr_internal.h"

#if TWR_WEAKEST && !TWR_BITS_ONLY
void twr_weakest(const uint16_t magnitudes[TWR_N], uint16_t positions[TWR_WEAKEST])
{
    twr_ranked_t weakest[TWR_WEAKEST];

    twr_clear_weakest(weakest);
    for (int i = 0; i < TWR_N; i++) {
        twr_note_weakest(weakest, magnitudes[i], i);
    }
    for (int i = 0; i < TWR_WEAKEST; i++) {
        positions[i] = (uint16_t)twr_position_of(weakest[i]);
    }
}

void twr_rank_samples(twr_try_t *word)
{
    const twr_sample_t *samples = word->samples;

    if (samples != NULL) {
        twr_start_soft_word(word);
        for (int i = 0; i < TWR_N; i++) {
            twr_note_position(word, twr_magnitude(samples[i]), i);
        }
    }
}
#endif

#if TWR_CHASE
/* What the decoder and the CRC would see of the hard decisions, with the flips so far. */
typedef struct {
    twr_element_t syndromes[TWR_SYNDROMES];
    uint32_t crc_error;
} candidate_t;

static void flip(candidate_t *candidate, int position)
{
    const int degree = TWR_N - 1 - position;
    int exponent = 0;

    for (int j = 0; j < TWR_SYNDROMES; j++) {
        exponent += degree;
        if (exponent >= TWR_FIELD_ORDER) {
            exponent -= TWR_FIELD_ORDER;
        }
        candidate->syndromes[j] ^= twr_power(exponent);
    }
    candidate->crc_error ^= twr_crc_term(position);
}

/* The decoded word has no syndromes, and it differs from the hard decisions in few bits. */
static void start_from_decisions(const uint8_t decisions[TWR_WORD_BYTES],
                                 const uint8_t decoded[TWR_WORD_BYTES], uint32_t crc_error,
                                 candidate_t *candidate)
{
    for (int j = 0; j < TWR_SYNDROMES; j++) {
        candidate->syndromes[j] = 0;
    }
    candidate->crc_error = crc_error;
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        uint8_t differing = decisions[i] ^ decoded[i];

        for (int position = 8 * i; differing != 0 && position < TWR_N; position++) {
            if (differing & 0x80U) {
                flip(candidate, position);
            }
            differing = (uint8_t)(differing << 1);
        }
    }
}

static bool corrections_clear_crc(const candidate_t *candidate)
{
    int degrees[TWR_MAX_ERRORS];
    const int errors = twr_find_errors(candidate->syndromes, degrees);
    uint32_t crc_error = candidate->crc_error;

    for (int i = 0; i < errors; i++) {
        crc_error ^= twr_crc_term(TWR_N - 1 - degrees[i]);
    }
    return errors != TWR_DECODE_FAILED && crc_error == 0;
}

/* The decoder has the last word, since a code of even weight can still refuse the corrections. */
static bool decodes_with(unsigned flips, const uint8_t decisions[TWR_WORD_BYTES], twr_try_t *word)
{
    uint8_t bits[TWR_WORD_BYTES];

    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        bits[i] = decisions[i];
    }
    for (int i = 0; i < TWR_WEAKEST; i++) {
        const int position = twr_position_of(word->weakest[i]);

        bits[position >> 3] ^= (uint8_t)(((flips >> i) & 1U) << (7 - (position & 7)));
    }
    if (twr_decode(bits) == TWR_DECODE_FAILED) {
        return false;
    }
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        word->bits[i] = bits[i];
    }
    return true;
}

unsigned twr_chase(twr_try_t *word, const uint8_t decisions[TWR_WORD_BYTES], uint32_t crc_error)
{
    candidate_t candidate;

    twr_rank_samples(word);
    start_from_decisions(decisions, word->bits, crc_error, &candidate);
    for (unsigned flips = 1; flips < 1U << TWR_WEAKEST; flips++) {
        const twr_ranked_t *entry = word->weakest;

        /* Counting up changes the lowest set bit and every bit below it. */
        for (unsigned changed = flips ^ (flips - 1); changed != 0; changed >>= 1) {
            flip(&candidate, twr_position_of(*entry++));
        }
        if (corrections_clear_crc(&candidate) && decodes_with(flips, decisions, word)) {
            return flips;
        }
    }
    return 0;
}

#endif
