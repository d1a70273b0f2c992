/* A word behind repeated sync words, and the search for it. */
#include "twr_sync.h"

#define WRONG_BIT_SCORE (-4)

static void whiten(const uint8_t *from, uint8_t *to, uint8_t bytes)
{
    unsigned pn9 = 0x1FFU;

    for (int i = 0; i < bytes; i++) {
        to[i] = (uint8_t)(from[i] ^ pn9);
        for (int bit = 0; bit < 8; bit++) {
            pn9 = pn9 >> 1 | ((pn9 ^ pn9 >> 5) & 1U) << 8;
        }
    }
}

static int byte_score(uint8_t heard, uint8_t known)
{
    int score = 8;

    for (unsigned wrong = (unsigned)(heard ^ known); wrong != 0; wrong &= wrong - 1U) {
        score += WRONG_BIT_SCORE - 1;
    }
    return score;
}

static uint8_t marker_of(uint32_t sync_word, uint8_t sync_bits)
{
    return (uint8_t)~(sync_word >> (sync_bits - 8));
}

void twr_sync_wrap(uint32_t sync_word, uint8_t sync_bits, uint8_t repeats, const uint8_t *word,
                   uint8_t word_bytes, uint8_t *body)
{
    for (int copy = 1; copy < repeats; copy++) {
        for (int shift = sync_bits - 8; shift >= 0; shift -= 8) {
            *body++ = (uint8_t)(sync_word >> shift);
        }
    }
    if (repeats > 1) {
        *body++ = marker_of(sync_word, sync_bits);
    }
    whiten(word, body, word_bytes);
}

int twr_sync_find(uint32_t sync_word, uint8_t sync_bits, uint8_t repeats, const uint8_t *body,
                  uint8_t word_bytes, uint8_t *word)
{
    const int last_offset = (repeats - 1) * (sync_bits / 8);
    int marker_offset = 0;

    if (sync_bits == 32 && sync_word >> 16 == (sync_word & 0xFFFFU)) {
        sync_bits = 16;
    }
    if (repeats > 1) {
        const uint8_t marker = marker_of(sync_word, sync_bits);
        int best_score = byte_score(body[0], marker);
        int copies_score = 0; /* at least -32 a byte over 254 copies, which 16 bits hold */
        int shift = sync_bits;

        for (int offset = 1; offset <= last_offset; offset++) {
            shift -= 8;
            copies_score += byte_score(body[offset - 1], (uint8_t)(sync_word >> shift));
            if (shift == 0) { /* a copy ends here */
                const int score = copies_score + byte_score(body[offset], marker);

                if (score >= best_score) {
                    best_score = score;
                    marker_offset = offset;
                }
                shift = sync_bits;
            }
        }
        body += marker_offset + 1;
    }
    whiten(body, word, word_bytes);
    return last_offset - marker_offset;
}
