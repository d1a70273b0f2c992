/* What the core's files share: the generated tables, and the two things asked of the compiler. */
#ifndef TWR_INTERNAL_H
#define TWR_INTERNAL_H

#include "twr.h"
#include "twr_trace.h"

/* C99 leaves >> of a negative value to the compiler. The core needs it to keep the sign. */
/* cppcheck-suppress shiftNegativeLHS */
typedef char twr_needs_an_arithmetic_right_shift[(INT32_C(-3) >> 1) == -2 ? 1 : -1];

/* Marks the small functions of the inner loops. It changes their speed, never their result. */
#ifndef TWR_INLINE
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define TWR_INLINE inline __attribute__((always_inline))
#else
#define TWR_INLINE
#endif
#endif

#ifdef TWR_TRACE
#define TWR_REPORT(word, step, element, value) twr_trace(word, step, element, (uint32_t)(value))
#else
#define TWR_REPORT(word, step, element, value) ((void)(word))
#endif

#define TWR_FIELD_ORDER ((1 << TWR_M) - 1)
#define TWR_PARITY_LIMBS ((TWR_N - TWR_K + 31) / 32)

/* The bits of the last byte that belong to a packed array of this many bits. */
#define TWR_LAST_BYTE_MASK(bits) ((uint8_t)(0xFF00U >> (((bits) - 1) % 8 + 1) & 0xFFU))

/* alpha^i, twice round so that a sum of two logarithms needs no reduction; and its inverse. */
extern const twr_element_t twr_exp[2 * TWR_FIELD_ORDER];
extern const twr_element_t twr_log[TWR_FIELD_ORDER + 1];

/* For each c, a y with y^2 + y = c, or 0 where there is none. */
extern const twr_element_t twr_quadratic_table[TWR_FIELD_ORDER + 1];

/* v(x) x^(n-k) mod g(x) for each nibble v, from the top bit of the first limb down. */
extern const uint32_t twr_parity_table[16][TWR_PARITY_LIMBS];

/* The CRC register after a nibble is shifted into an empty one. */
extern const uint32_t twr_crc_table[16];

/* One entry an SNR index. */
extern const int16_t twr_gain_table[TWR_LUT_ENTRIES];
extern const twr_llr_t twr_reliability_table[TWR_LUT_ENTRIES];
extern const twr_llr_t twr_reliability_minus_table[TWR_LUT_ENTRIES];

/* Copy the first TWR_K bits, and clear the padding after them. */
void twr_copy_message(const uint8_t from[TWR_MESSAGE_BYTES], uint8_t to[TWR_MESSAGE_BYTES]);

/* Case I: decide each bit from the direct LLR plus the relayed LLR, with the own codeword removed. */
void twr_combine_links(const twr_receive_input_t *input, const twr_lut_t *lut,
                       const uint8_t own[TWR_WORD_BYTES], uint8_t bits[TWR_WORD_BYTES]);

/* Cases II and III: decide each bit from the direct LLR, moved by `reliability` toward `relayed`. */
void twr_combine_decoded(twr_word_t name, const twr_sample_t direct[TWR_N], int16_t gain,
                         twr_llr_t reliability, const uint8_t relayed[TWR_WORD_BYTES],
                         uint8_t bits[TWR_WORD_BYTES]);

#endif
