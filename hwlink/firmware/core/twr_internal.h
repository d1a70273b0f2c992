/* What the core's files share: the generated tables, and what is asked of the compiler.
 *
 * A comment that starts with an at sign tells Frama-C which cases to analyse apart. It assumes nothing.
 */
#ifndef TWR_INTERNAL_H
#define TWR_INTERNAL_H

#include <stddef.h>

#include "twr.h"
#include "twr_flash.h"
#include "twr_trace.h"

#ifdef __cplusplus
extern "C" {
#endif

/* C99 leaves >> of a negative value to the compiler. The core needs it to keep the sign. */
/* cppcheck-suppress shiftNegativeLHS */
typedef char twr_needs_an_arithmetic_right_shift[(INT32_C(-3) >> 1) == -2 ? 1 : -1];

/* Marks the small functions of the inner loops. It changes their speed, never their result. */
#ifndef TWR_INLINE
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define TWR_INLINE inline __attribute__((always_inline))
#else
#define TWR_INLINE inline
#endif
#endif

/* Likewise for a loop that needs every register to itself. */
#if defined(__GNUC__)
#define TWR_NOINLINE __attribute__((noinline))
#else
#define TWR_NOINLINE
#endif

/* Likewise for the short loops that a search runs at every position. */
#if defined(__clang__)
#define TWR_UNROLL _Pragma("unroll")
#elif defined(__GNUC__) && __GNUC__ >= 8 && defined(__OPTIMIZE__)
#define TWR_UNROLL _Pragma("GCC unroll 16")
#else
#define TWR_UNROLL
#endif

#ifdef TWR_TRACE
#define TWR_REPORT(word, step, element, value) twr_trace(word, step, element, (uint32_t)(value))
#else
#define TWR_REPORT(word, step, element, value) ((void)(word))
#endif

#define TWR_FIELD_ORDER ((1 << TWR_M) - 1)
#define TWR_PARITY_LIMBS ((TWR_N - TWR_K + 31) / 32)
#define TWR_MAX_ERRORS (TWR_EXTENDED_DECODER ? 2 * TWR_T - 1 : TWR_T)

/* The bits of the last byte that belong to a packed array of this many bits. */
#define TWR_LAST_BYTE_MASK(bits) ((uint8_t)(0xFF00U >> (((bits) - 1) % 8 + 1) & 0xFFU))

#if TWR_CRC_BITS <= 8
typedef uint8_t twr_crc_term_t;
#elif TWR_CRC_BITS <= 16
typedef uint16_t twr_crc_term_t;
#else
typedef uint32_t twr_crc_term_t;
#endif

#if TWR_N < (0x10000 >> TWR_ADC_BITS)
typedef uint16_t twr_threshold_t;
#else
typedef uint32_t twr_threshold_t;
#endif

/* A magnitude above a position. A vote's magnitude is small. */
#if TWR_BITS_ONLY
typedef uint16_t twr_ranked_t;
#define TWR_POSITION_BITS 10
#else
typedef uint32_t twr_ranked_t;
#define TWR_POSITION_BITS 16
#endif

/* A word that the node tries. */
typedef struct {
    uint8_t bits[TWR_WORD_BYTES]; /* its hard decisions, and then what they decode to */
#if TWR_WEAKEST
    /* Samples are searched only if the word fails. A combined word has none: it notes its weakest
     * positions as its LLRs go by. A word of bits has neither. */
    const twr_sample_t *samples;
    twr_ranked_t weakest[TWR_WEAKEST]; /* rising */
#endif
#if TWR_ERASURES
    uint32_t greatest; /* of the magnitudes */
#endif
} twr_try_t;

/* What a destination is given. */
#if TWR_PACKETS
typedef twr_packet_receive_input_t twr_request_t;
#else
typedef twr_receive_input_t twr_request_t;
#endif

/* The words that a destination holds. */
typedef struct {
    twr_try_t latest;
    uint8_t own[TWR_WORD_BYTES]; /* the codeword that this node sent */
#if !TWR_BITS_ONLY
    uint8_t decoded[TWR_RELAYS][TWR_WORD_BYTES]; /* each relay's word, with `own` removed */
#endif
} twr_words_t;

/* The name of a relay's word or tables in a trace, from the first relay's and the second's. */
#define TWR_NUMBERED(first, second, relay) ((twr_word_t)((relay) == 0 ? (first) : (second) + (relay) - 1))

/* alpha^i, twice round so that a sum of two logarithms needs no reduction; and its inverse. */
extern const twr_element_t twr_exp[2 * TWR_FIELD_ORDER] TWR_FLASH;
extern const twr_element_t twr_log[TWR_FIELD_ORDER + 1] TWR_FLASH;

/* For each c, a y with y^2 + y = c, or 0 where there is none. */
extern const twr_element_t twr_quadratic_table[TWR_FIELD_ORDER + 1] TWR_FLASH;

/* v(x) x^(n-k) mod g(x) for each nibble v, from the top bit of the first limb down. */
extern const uint32_t twr_parity_table[16][TWR_PARITY_LIMBS] TWR_FLASH;

/* The CRC register after a nibble is shifted into an empty one. */
extern const uint32_t twr_crc_table[16] TWR_FLASH;

/* One entry an SNR index. */
extern const int16_t twr_gain_table[TWR_LUT_ENTRIES] TWR_FLASH;
extern const twr_llr_t twr_reliability_table[TWR_LUT_ENTRIES] TWR_FLASH;
extern const twr_llr_t twr_reliability_minus_table[TWR_LUT_ENTRIES] TWR_FLASH;

/* For packets: the least magnitude that has each SNR index. */
extern const twr_threshold_t twr_snr_threshold_table[TWR_LUT_ENTRIES] TWR_FLASH;

/* For Chase and erasures: what flipping each message bit does to twr_crc_error. */
extern const twr_crc_term_t twr_crc_term_table[TWR_K] TWR_FLASH;

static TWR_INLINE twr_element_t twr_power(int exponent)
{
    return TWR_FLASH_READ(twr_exp[exponent]);
}

/* Copy the first TWR_K bits, and clear the padding after them. */
void twr_copy_message(const uint8_t from[TWR_MESSAGE_BYTES], uint8_t to[TWR_MESSAGE_BYTES]);

/* The number of errors that syndromes show, with the degree of each, or TWR_DECODE_FAILED. Unlike
 * twr_decode, it does not look at the word's weight. */
int twr_find_errors(const twr_element_t syndromes[TWR_SYNDROMES], int degrees[TWR_MAX_ERRORS]);

/* A word is checked against a packet's tag, or else against the CRC from its header. */
#if TWR_PACKETS
/* The CRC that belongs after a word's payload. */
uint32_t twr_packet_crc(const uint8_t payload[TWR_PAYLOAD_BYTES], uint32_t tag);

/* The bits in which the CRC is wrong: zero for a word that passes. */
uint32_t twr_crc_error(const uint8_t word[TWR_MESSAGE_BYTES], uint32_t crc_or_tag);
#else
static TWR_INLINE uint32_t twr_crc_error(const uint8_t word[TWR_MESSAGE_BYTES], uint32_t crc_or_tag)
{
    return twr_crc(word) ^ crc_or_tag;
}
#endif

static TWR_INLINE uint32_t twr_magnitude(twr_sample_t sample)
{
    const int32_t doubled = 2 * (int32_t)sample + TWR_ADC_MID_RISE;

    return (uint32_t)(doubled < 0 ? -doubled : doubled);
}

#if TWR_WEAKEST
static TWR_INLINE uint32_t twr_crc_term(int position)
{
    return position < TWR_K ? TWR_FLASH_READ(twr_crc_term_table[position]) : 0U;
}

/* Every entry of a finished ranking lies in the word. The limit makes that provable without the ranking. */
static TWR_INLINE int twr_position_of(twr_ranked_t entry)
{
    const uint32_t position = entry & ((UINT32_C(1) << TWR_POSITION_BITS) - 1);

    return position < TWR_N ? (int)position : TWR_N - 1;
}

static TWR_INLINE void twr_clear_weakest(twr_ranked_t weakest[TWR_WEAKEST])
{
    for (int i = 0; i < TWR_WEAKEST; i++) {
        weakest[i] = (twr_ranked_t)UINT32_MAX;
    }
}

/* Put an entry in its place among the weakest, from which the last drops out. */
static TWR_INLINE void twr_insert(twr_ranked_t weakest[TWR_WEAKEST], twr_ranked_t entry)
{
#if !TWR_BITS_ONLY
    TWR_UNROLL
#endif
    for (int i = TWR_WEAKEST - 1; i > 0; i--) {
        if (entry > weakest[i - 1]) {
            weakest[i] = entry;
            return;
        }
        weakest[i] = weakest[i - 1];
    }
    weakest[0] = entry;
}

/* The same as a function, for erasures: with their many entries it is too long to inline. */
void twr_insert_weakest(twr_ranked_t weakest[TWR_WEAKEST], twr_ranked_t entry);

/* The position lies below the magnitude, so one comparison also settles a tie. */
static TWR_INLINE void twr_note_weakest(twr_ranked_t weakest[TWR_WEAKEST], uint32_t magnitude, int position)
{
    const twr_ranked_t entry = (twr_ranked_t)(magnitude << TWR_POSITION_BITS | (uint32_t)position);

    if (entry < weakest[TWR_WEAKEST - 1]) {
#if TWR_ERASURES
        twr_insert_weakest(weakest, entry);
#else
        twr_insert(weakest, entry);
#endif
    }
}

/* Comes before a soft word's positions are noted. */
static TWR_INLINE void twr_start_soft_word(twr_try_t *word)
{
    word->samples = NULL;
    twr_clear_weakest(word->weakest);
#if TWR_ERASURES
    word->greatest = 0;
#endif
}

static TWR_INLINE void twr_note_position(twr_try_t *word, uint32_t magnitude, int position)
{
#if TWR_ERASURES
    if (magnitude > word->greatest) {
        word->greatest = magnitude;
    }
#endif
    twr_note_weakest(word->weakest, magnitude, position);
}

/* Note the weakest positions of word->samples, unless that is NULL. */
void twr_rank_samples(twr_try_t *word);

/* Try the flips of the weakest positions of a word that decoded with this CRC error. Returns the first
 * pattern that passes, with its codeword in word->bits; or 0, and leaves word->bits as it was. */
unsigned twr_chase(twr_try_t *word, const uint8_t decisions[TWR_WORD_BYTES], uint32_t crc_error);
#else
#define twr_start_soft_word(word) ((void)0)
#define twr_note_position(word, magnitude, position) ((void)0)
#endif

#if TWR_RELAYS > 1
#define TWR_RELAYED(input, relay) ((input)->relayed[relay])
#else
#define TWR_RELAYED(input, relay) ((input)->relayed)
#endif

/* twr_vote and twr_sum_links make one soft word of several heard ones, in words->latest: they decide its
 * bits, and note its weakest positions. */
#if TWR_BITS_ONLY
/* The vote around one anchor, which is counted among the words that were heard, from 0. Returns false, and
 * leaves words->latest as it was, if there is no such word or no other joins it. */
bool twr_vote(twr_word_t name, int anchor, const twr_request_t *input, twr_words_t *words);
#else
/* Whether the protocol combines as hybrid does: by the relayed LLRs within L, not by the decoded bits. */
static TWR_INLINE bool twr_limits_llrs(const twr_request_t *input)
{
    return input->protocol == TWR_PROTOCOL_HYBRID;
}

/* The direct LLR plus each heard relay's weight. Without `limits` the weight is the relayed LLR. With them
 * it is the limit, toward the decoded bit; or if twr_limits_llrs, the LLR within that limit. */
void twr_sum_links(twr_word_t name, const twr_request_t *input, const twr_lut_t luts[TWR_RELAYS],
                   const twr_llr_t *limits, twr_words_t *words);

/* For packets: the table values of each relay that was heard, from the SNRs that the samples show. */
void twr_weigh_links(const twr_request_t *input, twr_lut_t luts[TWR_RELAYS]);

/* twr_lut, with its values reported under a word's name. */
static TWR_INLINE void twr_look_up(twr_word_t name, const int16_t links[TWR_LINKS], twr_lut_t *lut)
{
    twr_lut(links, lut);
    TWR_REPORT(name, TWR_STEP_DIRECT_GAIN, 0, lut->direct_gain);
    TWR_REPORT(name, TWR_STEP_RELAYED_GAIN, 0, lut->relayed_gain);
    TWR_REPORT(name, TWR_STEP_RELIABILITY, 0, lut->reliability);
    TWR_REPORT(name, TWR_STEP_RELIABILITY_MINUS, 0, lut->reliability_minus);
}
#endif

#ifdef __cplusplus
}
#endif

#endif
