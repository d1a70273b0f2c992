/* How a bits-only node combines its words: those that are near each other vote on each bit. */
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

static unsigned distance(const reading_t *a, const reading_t *b)
{
    unsigned count = 0;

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
    const unsigned without_own = distance(relayed, anchor);

    relayed->own = NULL;
    const unsigned as_it_is = distance(relayed, anchor);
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

/* The words that were heard: the direct one, and then each relay's. Returns how many they are. */
static int list_words(const twr_request_t *input, const uint8_t *own, reading_t words[])
{
    int count = 0;

    if (input->direct != NULL) {
        words[count].heard = input->direct;
        words[count++].own = NULL;
    }
    for (int relay = 0; relay < TWR_RELAYS; relay++) {
        if (TWR_RELAYED(input, relay) != NULL) {
            words[count].heard = TWR_RELAYED(input, relay);
            words[count++].own = own;
        }
    }
    return count;
}

bool twr_vote(twr_word_t name, int anchor, const twr_request_t *input, twr_words_t *words)
{
    reading_t heard[1 + TWR_RELAYS];
    reading_t voters[1 + TWR_RELAYS];
    const int count = list_words(input, words->own, heard);
    int voting = 1;

    if (anchor >= count) {
        return false;
    }
    voters[0].heard = heard[anchor].heard;
    voters[0].own = heard[anchor].own;
    for (int i = 0; i < count; i++) {
        if (i != anchor) {
            voters[voting].heard = heard[i].heard;
            voters[voting].own = heard[i].own;
            if (joins(&voters[voting], voters)) {
                voting++;
            }
        }
    }
    if (voting > 1) {
        count_votes(name, voters, voting, &words->latest);
    }
    return voting > 1;
}
#endif
