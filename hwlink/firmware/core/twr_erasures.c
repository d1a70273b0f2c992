/* Erasure decoding of a packet: the code's and the CRC's checks together, solved by Gaussian elimination.
 *
 * Each position has a column of check bits, and a word's syndrome is the sum of the columns at its errors.
 * The erased columns are eliminated from the others and from the syndrome. What is left of the syndrome
 * must be zero, one column, or the sum of two.
 */
#include "twr_internal.h"

#if TWR_ERASURES
/* A column is what flipping a bit does to twr_crc_error, and then what it does to the word's remainder. */
#define CRC_LIMBS ((TWR_CRC_BITS + 15) / 16)
#define LIMBS (CRC_LIMBS + (TWR_N - TWR_K + 15) / 16)
#define BUCKET_BITS (TWR_M - 2)
#define BUCKETS (1 << BUCKET_BITS)
#define SYNDROME TWR_N /* its place among the columns */

/* Unrolled, a short column stays in registers. */
#if LIMBS <= 4
#define UNROLL_LIMBS TWR_UNROLL
#else
#define UNROLL_LIMBS
#endif

typedef uint16_t column_t[LIMBS];

#if TWR_N < 256
typedef uint8_t position_t;
#else
typedef uint16_t position_t;
#endif

typedef struct {
    column_t free; /* the bits that are no pivot */
    column_t columns[TWR_N + 1];
} system_t;

void twr_insert_weakest(twr_ranked_t weakest[TWR_WEAKEST], twr_ranked_t entry)
{
    twr_insert(weakest, entry);
}

static TWR_INLINE void add_column(column_t sum, const column_t column)
{
    UNROLL_LIMBS
    for (int limb = 0; limb < LIMBS; limb++) {
        sum[limb] ^= column[limb];
    }
}

static TWR_INLINE void set_column(column_t column, uint32_t crc, const uint32_t remainder[TWR_PARITY_LIMBS])
{
    UNROLL_LIMBS
    for (int limb = 0; limb < LIMBS; limb++) {
        const int half = limb - CRC_LIMBS;

        column[limb] =
            (uint16_t)(half < 0 ? crc >> (limb ? 16 : 0) : remainder[half >> 1] >> (half & 1 ? 0 : 16));
    }
}

/* Each position's remainder is x times that of the next. They are laid out as in twr_parity_table. */
static TWR_NOINLINE void set_up(const uint8_t word[TWR_WORD_BYTES], uint32_t crc_error, system_t *system)
{
    uint32_t remainder[TWR_PARITY_LIMBS];
    uint32_t of_word[TWR_PARITY_LIMBS];

    for (int i = 0; i < TWR_PARITY_LIMBS; i++) {
        remainder[i] = of_word[i] = 0;
    }
    remainder[TWR_PARITY_LIMBS - 1] = UINT32_C(1) << (32 * TWR_PARITY_LIMBS - (TWR_N - TWR_K));
    for (int position = TWR_N - 1; position >= 0; position--) {
        const unsigned top = (unsigned)(remainder[0] >> 31);

        set_column(system->columns[position], twr_crc_term(position), remainder);
        for (int i = 0; i < TWR_PARITY_LIMBS; i++) {
            const uint32_t carry = i + 1 < TWR_PARITY_LIMBS ? remainder[i + 1] >> 31 : 0U;

            if (word[position >> 3] & (0x80U >> (position & 7))) {
                of_word[i] ^= remainder[i];
            }
            remainder[i] = (remainder[i] << 1 | carry) ^ TWR_FLASH_READ(twr_parity_table[top][i]);
        }
    }
    set_column(system->columns[SYNDROME], crc_error, of_word);
    for (int limb = 0; limb < LIMBS; limb++) {
        system->free[limb] = 0xFFFFU;
    }
}

/* Add `rest` to each column that has the pivot, which is a bit of its limb `at`. Most of the time goes here.
 */
static TWR_NOINLINE void add_where(column_t *column, const column_t rest, int at, unsigned pivot)
{
    const column_t *const end = (const column_t *)column + TWR_N + 1;
    column_t addend;

    UNROLL_LIMBS
    for (int limb = 0; limb < LIMBS; limb++) {
        addend[limb] = (uint16_t)(limb == at ? rest[limb] ^ pivot : rest[limb]);
    }
    do {
        if ((*column)[at] & pivot) {
            add_column(*column, addend);
        }
    } while ((const column_t *)++column != end);
}

/* Make a column a single bit, the pivot. From then on that bit says whether another column uses this one.
 * A column that depends on the earlier ones has no pivot, and stays as it is. Returns whether it had one. */
static bool eliminate(system_t *system, int position)
{
    for (int limb = 0; limb < LIMBS; limb++) {
        const unsigned candidates = system->columns[position][limb] & system->free[limb];

        if (candidates != 0) {
            const unsigned pivot = candidates & (0U - candidates);

            system->free[limb] ^= (uint16_t)pivot;
            add_where(system->columns, system->columns[position], limb, pivot);
            return true;
        }
    }
    return false;
}

/* Whether two columns have any bit in common. */
static bool overlap(const column_t a, const column_t b)
{
    unsigned common = 0;

    for (int limb = 0; limb < LIMBS; limb++) {
        common |= a[limb] & b[limb];
    }
    return common != 0;
}

/* Whether these columns sum to the syndrome, in the bits that are no pivot. */
static TWR_INLINE bool fit(const system_t *system, const column_t a, const column_t b)
{
    UNROLL_LIMBS
    for (int limb = LIMBS - 1; limb >= 0; limb--) {
        if ((a[limb] ^ b[limb] ^ system->columns[SYNDROME][limb]) & system->free[limb]) {
            return false;
        }
    }
    return true;
}

/* The bits that are no pivot, folded into 32. The fold of a sum is the sum of the folds. */
static TWR_INLINE uint32_t fold(const system_t *system, const column_t column)
{
    uint32_t folded = 0;

    UNROLL_LIMBS
    for (int limb = 0; limb < LIMBS; limb++) {
        folded = (folded << 15 | folded >> 17) ^ (uint32_t)(column[limb] & system->free[limb]);
    }
    return folded;
}

/* The positions of the one or two columns that fit. Returns how many, or TWR_DECODE_FAILED. */
static TWR_NOINLINE int find_further_errors(const system_t *system, int errors[2])
{
    static const column_t none = {0};
    position_t first_in[BUCKETS]; /* each bucket is a list of rising positions, which TWR_N ends */
    position_t next[TWR_N];
    const uint32_t of_syndrome = fold(system, system->columns[SYNDROME]);
    int count = TWR_DECODE_FAILED;
    int last = TWR_N - 1;

    for (int bucket = 0; bucket < BUCKETS; bucket++) {
        first_in[bucket] = TWR_N;
    }
    /* Going down, each find replaces one of higher positions. */
    for (int i = TWR_N - 1; i >= 0; i--) {
        const uint16_t *column = system->columns[i];
        const uint32_t own = fold(system, column);
        const uint32_t partner = own ^ of_syndrome; /* the two share a bucket */
        const uint32_t hash = (own < partner ? own : partner) * UINT32_C(0x9E3779B1);
        const unsigned bucket = (unsigned)(hash >> (32 - BUCKET_BITS));

        if (partner == 0 && fit(system, column, none)) {
            errors[0] = i;
            last = -1;
            count = 1;
        }
        for (int j = first_in[bucket]; j <= last; j = next[j]) {
            if (fit(system, column, system->columns[j])) {
                errors[0] = i;
                errors[1] = last = j;
                count = 2;
            }
        }
        next[i] = first_in[bucket];
        first_in[bucket] = (position_t)i;
    }
    return count;
}

static void flip_bit(uint8_t word[TWR_WORD_BYTES], int position)
{
    word[position >> 3] ^= (uint8_t)(0x80U >> (position & 7));
}

int twr_solve_erasures(uint8_t word[TWR_WORD_BYTES], const uint16_t positions[TWR_WEAKEST], uint8_t erased,
                       uint32_t tag)
{
    system_t system;
    uint16_t *syndrome = system.columns[SYNDROME];
    uint32_t with_pivot = 0; /* a bit for each erased position */
    int errors[2] = {0, 0};
    int count = 0;

    word[TWR_WORD_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_N);
    set_up(word, twr_crc_error(word, tag), &system);
    for (int rank = 0; rank < erased && rank < TWR_WEAKEST; rank++) {
        with_pivot |= (uint32_t)eliminate(&system, (int)positions[rank]) << rank;
    }
    if (overlap(syndrome, system.free)) {
        count = find_further_errors(&system, errors);
    }
    for (int i = 0; i < count; i++) {
        add_column(syndrome, system.columns[errors[i]]);
        flip_bit(word, errors[i]);
    }
    for (int rank = 0; count != TWR_DECODE_FAILED && rank < TWR_WEAKEST; rank++) {
        if ((with_pivot >> rank & 1U) && overlap(syndrome, system.columns[positions[rank]])) {
            flip_bit(word, (int)positions[rank]);
        }
    }
    return count;
}
#endif
