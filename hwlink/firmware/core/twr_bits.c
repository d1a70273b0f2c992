/* The destination of a bits-only node: each word alone, and then a vote. */
#include "twr_internal.h"

#if TWR_BITS_ONLY
/* A heard word, with the own codeword removed unless `own` is NULL. */
typedef struct {
    const uint8_t *heard;
    const uint8_t *own;
} reading_t;

static unsigned byte_of(const reading_t *reading, int byte)
{
    const unsigned mask = byte == TWR_WORD_BYTES - 1 ? TWR_LAST_BYTE_MASK(TWR_N) : 0xFFU;

    return (reading->own != NULL ? reading->heard[byte] ^ reading->own[byte] : reading->heard[byte]) & mask;
}

static int distance(const reading_t *a, const reading_t *b)
{
    int count = 0;

    for (int byte = 0; byte < TWR_WORD_BYTES; byte++) {
        for (unsigned differing = byte_of(a, byte) ^ byte_of(b, byte); differing != 0; count++) {
            differing &= differing - 1;
        }
    }
    return count;
}

/* The relay may have sent the other source's word alone, so the reading nearer to the anchor counts. */
static bool joins(reading_t *relayed, const reading_t *anchor)
{
    const uint8_t *own = relayed->own;
    const int without_own = distance(relayed, anchor);

    relayed->own = NULL;
    const int as_it_is = distance(relayed, anchor);
    if (without_own <= as_it_is) {
        relayed->own = own;
    }
    return without_own <= TWR_N / 4 || as_it_is <= TWR_N / 4;
}

static void count_votes(const reading_t voters[], int count, twr_try_t *word)
{
    twr_start_soft_word(word);
    for (int byte = 0; byte < TWR_WORD_BYTES; byte++) {
        uint8_t bytes[1 + TWR_RELAYS];
        unsigned bits = byte_of(voters, byte);
        unsigned bit = 0x80U;

        for (int voter = 0; voter < count; voter++) {
            bytes[voter] = (uint8_t)byte_of(&voters[voter], byte);
        }
        for (int i = 8 * byte; bit != 0 && i < TWR_N; i++, bit >>= 1) {
            int votes = count;

            for (int voter = 0; voter < count; voter++) {
                votes -= bytes[voter] & bit ? 2 : 0;
            }
            TWR_REPORT(TWR_WORD_VOTE, TWR_STEP_LLR, i, votes);
            twr_note_position(word, (uint32_t)(votes < 0 ? -votes : votes), i);
            if (votes != 0) {
                bits = votes < 0 ? bits | bit : bits & ~bit;
            }
        }
        word->bits[byte] = (uint8_t)bits;
    }
}

twr_status_t twr_find_word(const twr_packet_receive_input_t *input, twr_try_t *latest,
                           twr_packet_receive_output_t *output)
{
    uint8_t own[TWR_WORD_BYTES];
    reading_t voters[1 + TWR_RELAYS]; /* the anchor comes first */
    int count = 0;
    bool has_own = false;

    if (input->direct != NULL) {
        if (twr_heard_passes(TWR_WORD_DIRECT, input->direct, NULL, input, latest, output)) {
            return TWR_STATUS_DIRECT;
        }
        voters[0].heard = input->direct;
        voters[count++].own = NULL;
    }
    for (int relay = 0; relay < TWR_RELAYS && input->protocol != TWR_PROTOCOL_DIRECT; relay++) {
        const uint8_t *relayed = TWR_RELAYED(input, relay);
        const twr_word_t with_own = TWR_NUMBERED(TWR_WORD_RELAYED, TWR_WORD_RELAYED2, relay);
        const twr_word_t alone = TWR_NUMBERED(TWR_WORD_ALONE, TWR_WORD_ALONE2, relay);

        if (relayed == NULL) {
            continue;
        }
        if (!has_own) {
            twr_packet_encode(input->own_payload, input->own_tag, own);
            has_own = true;
        }
        if (twr_heard_passes(with_own, relayed, own, input, latest, output) ||
            twr_heard_passes(alone, relayed, NULL, input, latest, output)) {
            return TWR_STATUS_RELAYED;
        }
        voters[count].heard = relayed;
        voters[count].own = own;
        count += count == 0 || joins(&voters[count], voters);
    }
    if (count < 2) {
        return TWR_STATUS_FAILED;
    }
    output->combining_case = TWR_CASE_ONE;
    count_votes(voters, count, latest);
    return twr_soft_word_passes(TWR_WORD_VOTE, input, latest, output) ? TWR_STATUS_COMBINED
                                                                      : TWR_STATUS_FAILED;
}
#endif
