/* The BCH encoder and decoder. Bit i of a word is the coefficient of x^(n-1-i).
 *
 * A word is decoded in four steps: remainder, syndromes, locator (Berlekamp-Massey), roots (Chien, or
 * a formula for one or two).
 */
#include "twr_internal.h"

/* A remainder is laid out like the word's tail: the bytes from the one that holds the first parity bit. */
#define TAIL_START (TWR_K / 8)
#define TAIL_BYTES (TWR_WORD_BYTES - TAIL_START)
#define TAIL_MESSAGE_BITS (TWR_K % 8)
#define PADDING_BITS (8 * TWR_WORD_BYTES - TWR_N)

/* A shortened code leaves out the highest degrees, so no error can lie there. */
#if TWR_N < TWR_FIELD_ORDER
#define WAS_SENT(degree) ((degree) < TWR_N)
#else
#define WAS_SENT(degree) true
#endif

/* Up to two roots are solved for, which is far quicker than a search of the whole word.
 * -DTWR_CHIEN_ONLY searches for those as well: the result is the same, and one table is left out. */
#ifdef TWR_CHIEN_ONLY
#define SOLVED_ERRORS 0
#else
#define SOLVED_ERRORS (TWR_T >= 2 ? 2 : 1)
#endif

/* Chase needs a locator for each candidate, and for two errors a formula is far quicker. */
#define SOLVED_LOCATOR (TWR_CHASE && TWR_T == 2 && !TWR_EXTENDED_DECODER)

static TWR_INLINE int logarithm(twr_element_t a)
{
    return (int)TWR_FLASH_READ(twr_log[a]);
}

static TWR_INLINE twr_element_t multiply(twr_element_t a, twr_element_t b)
{
    if (a == 0 || b == 0) {
        return 0;
    }
    return twr_power(logarithm(a) + logarithm(b));
}

/* Neither may be zero. */
static TWR_INLINE twr_element_t divide(twr_element_t a, twr_element_t b)
{
    return twr_power(logarithm(a) + TWR_FIELD_ORDER - logarithm(b));
}

/* For an exponent below twice the field's order. */
static TWR_INLINE int reduce(int exponent)
{
    return exponent >= TWR_FIELD_ORDER ? exponent - TWR_FIELD_ORDER : exponent;
}

/* Shift the next 1 to 4 message bits into the parity register. */
static TWR_INLINE void shift_in(uint32_t parity[TWR_PARITY_LIMBS], unsigned bits, int count)
{
    const unsigned nibble = (unsigned)(parity[0] >> (32 - count)) ^ bits;
    const int last = TWR_PARITY_LIMBS - 1;

#if TWR_PARITY_LIMBS > 1
    for (int i = 0; i < last; i++) {
        parity[i] = ((parity[i] << count) | (parity[i + 1] >> (32 - count))) ^
                    TWR_FLASH_READ(twr_parity_table[nibble][i]);
    }
#endif
    parity[last] = (parity[last] << count) ^ TWR_FLASH_READ(twr_parity_table[nibble][last]);
}

/* word(x) mod g(x): the parity of the first k bits, plus the parity that the word holds.
 * Its padding is the word's. */
static void find_remainder(const uint8_t word[TWR_WORD_BYTES], uint8_t remainder[TAIL_BYTES])
{
    uint32_t parity[TWR_PARITY_LIMBS];
    unsigned window = 0;

    for (int i = 0; i < TWR_PARITY_LIMBS; i++) {
        parity[i] = 0;
    }
    for (int i = 0; i < TAIL_START; i++) {
        shift_in(parity, word[i] >> 4, 4);
        shift_in(parity, word[i] & 15U, 4);
    }
    for (int i = 0; i < TAIL_MESSAGE_BITS; i++) {
        shift_in(parity, (word[TAIL_START] >> (7 - i)) & 1U, 1);
    }
    for (int i = 0; i < TAIL_BYTES; i++) {
        window <<= 8;
        if (i < 4 * TWR_PARITY_LIMBS) {
            window |= (uint8_t)(parity[i >> 2] >> (24 - 8 * (i & 3)));
        }
        remainder[i] = (uint8_t)((window >> TAIL_MESSAGE_BITS) ^ word[TAIL_START + i]);
    }
    remainder[0] &= 0xFF >> TAIL_MESSAGE_BITS;
}

/* Make a word the codeword of its first k bits. */
static void add_remainder(uint8_t word[TWR_WORD_BYTES], const uint8_t remainder[TAIL_BYTES])
{
    for (int i = 0; i < TAIL_BYTES; i++) {
        word[TAIL_START + i] ^= remainder[i];
    }
}

/* At a root of g(x) the remainder has the word's value, and it has fewer bits to add up. */
static void find_syndromes(const uint8_t remainder[TAIL_BYTES], twr_element_t syndromes[TWR_SYNDROMES])
{
    for (int j = 1; j < TWR_SYNDROMES; j += 2) {
        twr_element_t sum = 0;
        int exponent = 0;
        int skipped = PADDING_BITS;

        for (int i = TAIL_BYTES - 1; i >= 0; i--) {
            /* The 1 above the byte marks its end. */
            for (unsigned bits = (0x100U | remainder[i]) >> skipped; bits != 1; bits >>= 1) {
                if (bits & 1U) {
                    sum ^= twr_power(exponent);
                }
                exponent = reduce(exponent + j);
            }
            skipped = 0;
        }
        syndromes[j - 1] = sum;
    }
    for (int j = 1; j <= TWR_T; j++) {
        syndromes[2 * j - 1] = multiply(syndromes[j - 1], syndromes[j - 1]); /* S(2j) = S(j)^2 */
    }
}

#if TWR_MAX_ERRORS > SOLVED_ERRORS
/* Chien search for the degrees d with locator(alpha^-d) = 0. Only d < n is tried, so a root in the
 * shortened part leaves the count short of the length. */
static bool search_roots(const twr_element_t locator[TWR_SYNDROMES], int length, int degrees[TWR_MAX_ERRORS])
{
    int exponents[TWR_MAX_ERRORS]; /* of the terms from x up, at this d */
    int count = 0;

    /*@ dynamic_split count; */
    for (int i = 1; i <= length; i++) {
        exponents[i - 1] = logarithm(locator[i]);
    }
    for (int d = 0; d < TWR_N; d++) {
        twr_element_t sum = 1;

        for (int i = 1; i <= length; i++) {
            if (locator[i] != 0) {
                sum ^= twr_power(exponents[i - 1]);
                exponents[i - 1] = reduce(exponents[i - 1] + TWR_FIELD_ORDER - i);
            }
        }
        if (sum == 0) {
            degrees[count++] = d;
            if (count == length) {
                return true; /* a locator has no more roots than that */
            }
        }
    }
    return false;
}
#endif

#if SOLVED_ERRORS >= 2
/* Two errors' X = alpha^d solve X^2 + L1 X + L2 = 0. With X = L1 y that is y^2 + y = L2 / L1^2,
 * which is tabled. Neither coefficient of a binary word's locator of length 2 is ever zero. */
static bool solve_two(const twr_element_t locator[TWR_SYNDROMES], int degrees[TWR_MAX_ERRORS])
{
    const twr_element_t c = divide(locator[2], multiply(locator[1], locator[1]));
    const twr_element_t y = TWR_FLASH_READ(twr_quadratic_table[c]);
    const twr_element_t first = multiply(locator[1], y);

    degrees[0] = logarithm(first);
    degrees[1] = logarithm(first ^ locator[1]);
    return y != 0 && WAS_SENT(degrees[0]) && WAS_SENT(degrees[1]);
}
#endif

/* Whether the locator has `length` distinct roots inside the word, and if so their degrees. */
static bool find_roots(const twr_element_t locator[TWR_SYNDROMES], int length, int degrees[TWR_MAX_ERRORS])
{
#if SOLVED_ERRORS >= 1
    if (length == 1) {
        degrees[0] = logarithm(locator[1]);
        /*@ split degrees[0] < TWR_N; */
        return WAS_SENT(degrees[0]);
    }
#endif
#if SOLVED_ERRORS >= 2
    if (length == 2) {
        return solve_two(locator, degrees);
    }
#endif
#if TWR_MAX_ERRORS > SOLVED_ERRORS
    return length == 0 || (length <= TWR_MAX_ERRORS && search_roots(locator, length, degrees));
#else
    return length == 0;
#endif
}

#if SOLVED_LOCATOR
/* Peterson's 1 + S1 x + (S3 / S1 + S2) x^2. With S1 = 0, any other S3 takes three errors. */
static TWR_INLINE int solve_locator(const twr_element_t syndromes[TWR_SYNDROMES],
                                    twr_element_t locator[TWR_SYNDROMES])
{
    if (syndromes[0] == 0) {
        return syndromes[2] == 0 ? 0 : 3;
    }
    locator[0] = 1;
    locator[1] = syndromes[0];
    locator[2] = syndromes[1];
    if (syndromes[2] != 0) {
        locator[2] ^= divide(syndromes[2], syndromes[0]);
    }
    return locator[2] == 0 ? 1 : 2;
}
#endif

#if TWR_EVEN_WEIGHT
/* g(x) has the root 1 as well, which the syndromes leave out: the errors must explain it too. */
static bool explains_weight(const uint8_t remainder[TAIL_BYTES], int errors)
{
    int weight = errors;

    for (int i = 0; i < TAIL_BYTES; i++) {
        for (unsigned bits = remainder[i]; bits != 0; bits &= bits - 1) {
            weight++;
        }
    }
    return (weight & 1) == 0;
}
#endif

int twr_find_errors(const twr_element_t syndromes[TWR_SYNDROMES], int degrees[TWR_MAX_ERRORS])
{
    twr_element_t locator[TWR_SYNDROMES];
#if SOLVED_LOCATOR
    const int length = solve_locator(syndromes, locator);
#else
    const int length = twr_locator(syndromes, locator);
#endif

    /*@ split length; */
    return find_roots(locator, length, degrees) ? length : TWR_DECODE_FAILED;
}

/* The number of errors, with the degree of each, or TWR_DECODE_FAILED. */
static int locate_errors(const uint8_t remainder[TAIL_BYTES], int degrees[TWR_MAX_ERRORS])
{
    twr_element_t syndromes[TWR_SYNDROMES];

    find_syndromes(remainder, syndromes);
    const int errors = twr_find_errors(syndromes, degrees);
#if TWR_EVEN_WEIGHT
    if (!explains_weight(remainder, errors)) {
        return TWR_DECODE_FAILED;
    }
#endif
    return errors;
}

void twr_copy_message(const uint8_t from[TWR_MESSAGE_BYTES], uint8_t to[TWR_MESSAGE_BYTES])
{
    for (int i = 0; i < TWR_MESSAGE_BYTES; i++) {
        to[i] = from[i];
    }
    to[TWR_MESSAGE_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_K);
}

void twr_encode(const uint8_t message[TWR_MESSAGE_BYTES], uint8_t codeword[TWR_WORD_BYTES])
{
    uint8_t remainder[TAIL_BYTES];

    twr_copy_message(message, codeword);
    for (int i = TWR_MESSAGE_BYTES; i < TWR_WORD_BYTES; i++) {
        codeword[i] = 0;
    }
    find_remainder(codeword, remainder);
    add_remainder(codeword, remainder);
}

void twr_syndromes(const uint8_t word[TWR_WORD_BYTES], twr_element_t syndromes[TWR_SYNDROMES])
{
    uint8_t remainder[TAIL_BYTES];

    find_remainder(word, remainder);
    find_syndromes(remainder, syndromes);
}

/* Every second discrepancy of a binary code is zero, so it takes t steps. */
int twr_locator(const twr_element_t syndromes[TWR_SYNDROMES], twr_element_t locator[TWR_SYNDROMES])
{
    twr_element_t previous[TWR_SYNDROMES]; /* the locator before its length last grew */
    twr_element_t previous_discrepancy = 1;
    int length = 0;
    int gap = 1;

    for (int i = 0; i < TWR_SYNDROMES; i++) {
        locator[i] = previous[i] = i == 0;
    }
    for (int step = 0; step < TWR_SYNDROMES; step += 2) {
        twr_element_t discrepancy = syndromes[step];

        for (int i = 1; i <= length; i++) {
            discrepancy ^= multiply(locator[i], syndromes[step - i]);
        }
        if (discrepancy != 0) {
            const bool grows = 2 * length <= step;
            const twr_element_t ratio = divide(discrepancy, previous_discrepancy);

            /* locator += ratio x^gap previous, from the top down so that `previous` is replaced in place. */
            for (int i = step + 1; i > 0; i--) {
                const twr_element_t old = locator[i];

                if (i >= gap) {
                    locator[i] ^= multiply(ratio, previous[i - gap]);
                }
                if (grows) {
                    previous[i] = old;
                }
            }
            if (grows) {
                length = step + 1 - length;
                gap = 0;
                previous_discrepancy = discrepancy;
            }
        }
        gap += 2;
    }
    return length;
}

int twr_decode(uint8_t word[TWR_WORD_BYTES])
{
    uint8_t remainder[TAIL_BYTES];
    int degrees[TWR_MAX_ERRORS];

    word[TWR_WORD_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_N);
    find_remainder(word, remainder);
    const int errors = locate_errors(remainder, degrees);
    if (errors == TWR_DECODE_FAILED) {
        add_remainder(word, remainder);
    }
    for (int i = 0; i < errors; i++) {
        const int position = TWR_N - 1 - degrees[i];

        word[position >> 3] ^= (uint8_t)(0x80 >> (position & 7));
    }
    return errors;
}
