/* The intermediate values of the relay and the destination.
 *
 * Compile the core with -DTWR_TRACE and define twr_trace() to get them. Without that flag none of
 * this is compiled in. The vectors name each value WORD.STEP, such as direct.syndromes.
 */
#ifndef TWR_TRACE_H
#define TWR_TRACE_H

#include "twr.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Retry r of Case II is the word TWR_WORD_COMBINED0 + r. TWR_WORD_MRC is maximal ratio, where the tries go
 * in turn. TWR_STEP_FLIPS is the Chase pattern that passed, or 0. */
/* BEGIN GENERATED enumerations: tools/generate.py */
/* clang-format off */
typedef enum {
    TWR_WORD_FIRST,
    TWR_WORD_SECOND,
    TWR_WORD_DIRECT,
    TWR_WORD_RELAYED,
    TWR_WORD_COMBINED0,
    TWR_WORD_COMBINED1,
    TWR_WORD_COMBINED2,
    TWR_WORD_COMBINED3,
    TWR_WORD_COMBINED4,
    TWR_WORD_LUT,
    TWR_WORD_MRC,
    TWR_WORD_VOTE,
    TWR_WORD_ALONE,
    TWR_WORD_RELAYED2,
    TWR_WORD_RELAYED3,
    TWR_WORD_RELAYED4,
    TWR_WORD_ALONE2,
    TWR_WORD_ALONE3,
    TWR_WORD_ALONE4,
    TWR_WORD_LUT2,
    TWR_WORD_LUT3,
    TWR_WORD_LUT4,
    TWR_WORD_VOTE2,
    TWR_WORD_VOTE3,
    TWR_WORD_VOTE4,
    TWR_ALL_WORDS,
    TWR_WORDS = TWR_WORD_MRC /* those before it are enough for ideal framing without hybrid */
} twr_word_t;

typedef enum {
    TWR_STEP_DIRECT_GAIN,
    TWR_STEP_RELAYED_GAIN,
    TWR_STEP_RELIABILITY,
    TWR_STEP_RELIABILITY_MINUS,
    TWR_STEP_LLR, /* TWR_N elements */
    TWR_STEP_BITS, /* TWR_WORD_BYTES elements */
    TWR_STEP_SYNDROMES, /* TWR_SYNDROMES elements */
    TWR_STEP_LOCATOR, /* TWR_SYNDROMES elements */
    TWR_STEP_LOCATOR_LENGTH,
    TWR_STEP_CODEWORD, /* TWR_WORD_BYTES elements */
    TWR_STEP_CORRECTED,
    TWR_STEP_CRC,
    TWR_STEP_WEAKEST, /* TWR_WEAKEST elements */
    TWR_STEP_FLIPS,
    TWR_STEP_MAGNITUDE,
    TWR_STEP_SNR_INDEX,
    TWR_STEP_ERASED,
    TWR_STEP_FURTHER_ERRORS,
    TWR_ALL_STEPS,
    TWR_STEPS = TWR_STEP_WEAKEST /* those before it are enough for ideal framing without Chase */
} twr_step_t;
/* clang-format on */
/* END GENERATED */

/* Gets one element of one value. An LLR and the `corrected` count are signed, in two's complement.
 * A value's elements come in order, but the LLRs of the direct, relayed and combined words take turns,
 * and each combination reports the direct and relayed LLRs that it uses again. */
void twr_trace(twr_word_t word, twr_step_t step, int element, uint32_t value);

#ifdef __cplusplus
}
#endif

#endif
