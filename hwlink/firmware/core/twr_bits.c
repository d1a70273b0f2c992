/* The destination of a bits-only node: each word alone, and then votes. */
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

static void count_votes(twr_word_t name, const reading_t voters[], int count, twr_try_t *word)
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
            TWR_REPORT(name, TWR_STEP_LLR, i, votes);
            twr_note_position(word, (uint32_t)(votes < 0 ? -votes : votes), i);
            if (votes != 0) {
                bits = votes < 0 ? bits | bit : bits & ~bit;
            }
        }
        word->bits[byte] = (uint8_t)bits;
    }
}

/* The anchor, and then each other word that joins it. Returns how many they are. */
static int gather(const reading_t words[], int count, int anchor, reading_t voters[])
{
    int gathered = 1;

    voters[0].heard = words[anchor].heard;
    voters[0].own = words[anchor].own;
    for (int i = 0; i < count; i++) {
        if (i != anchor) {
            voters[gathered].heard = words[i].heard;
            voters[gathered].own = words[i].own;
            gathered += joins(&voters[gathered], voters);
        }
    }
    return gathered;
}

twr_status_t twr_find_word(const twr_packet_receive_input_t *input, twr_try_t *latest,
                           twr_packet_receive_output_t *output)
{
    uint8_t own[TWR_WORD_BYTES];
    reading_t words[1 + TWR_RELAYS];
    int count = 0;
    bool has_own = false;

    if (input->direct != NULL) {
        if (twr_heard_passes(TWR_WORD_DIRECT, input->direct, NULL, input, latest, output)) {
            return TWR_STATUS_DIRECT;
        }
        words[0].heard = input->direct;
        words[count++].own = NULL;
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
        words[count].heard = relayed;
        words[count++].own = own;
    }
    /* Any relayed word may be one source's alone, which no other is near. So each gets a turn as anchor. */
    const int anchors = TWR_RELAYS > 1 && input->direct == NULL ? count : 1;
    for (int turn = 0; turn < anchors && count > 1; turn++) {
        const twr_word_t name = TWR_NUMBERED(TWR_WORD_VOTE, TWR_WORD_VOTE2, turn);
        reading_t voters[1 + TWR_RELAYS];
        const int voting = gather(words, count, turn, voters);

        if (voting > 1) {
            output->combining_case = TWR_CASE_ONE;
            count_votes(name, voters, voting, latest);
            if (twr_soft_word_passes(name, input, latest, output)) {
                return TWR_STATUS_COMBINED;
            }
        }
    }
    return TWR_STATUS_FAILED;
}
#endif
