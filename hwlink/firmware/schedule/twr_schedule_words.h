/* Part of twr_schedule.c: the words on the air. A round's key gives its tags, masks and beacon. */
#ifndef TWR_SCHEDULE_WORDS_H
#define TWR_SCHEDULE_WORDS_H

#include "twr_schedule.h"

#define FIRST_RELAY_SLOT 2U
#define BEACON_SLOT (FIRST_RELAY_SLOT + TWR_RELAYS)
#define FIRST_PAYLOAD_STREAM 8U /* the streams below are the slots' masks */

#define NUMBER_BYTES 4
#define NUMBER_MASK UINT32_C(0x96C3A5D2) /* a small number would be a long run of zeros */
#define CHECK_BYTES (TWR_WORD_BYTES - NUMBER_BYTES)
/* How many of a beacon's check bits may be wrong. For 16 bytes it is 15 of 96, which noise passes with odds
 * of 2e-12. */
#define CHECK_TOLERANCE (CHECK_BYTES > 2 ? 8 * CHECK_BYTES / 5 - 4 : 0)

/* MurmurHash3's finaliser. No two numbers give the same result. */
static uint32_t mix(uint32_t number)
{
    number = (number ^ (number >> 16)) * UINT32_C(0x85EBCA6B);
    number = (number ^ (number >> 13)) * UINT32_C(0xC2B2AE35);
    return number ^ (number >> 16);
}

static uint32_t key_of(uint32_t network, uint32_t round)
{
    return mix(mix(round) ^ network);
}

static uint32_t tag_of(uint32_t key, unsigned source)
{
    return key + source;
}

/* XOR with one of the key's pseudo-random streams. `from` may be `to`. */
static void add_stream(uint32_t key, unsigned stream, const uint8_t *from, uint8_t *to, unsigned count)
{
    uint32_t block = 0;

    for (unsigned i = 0; i < count; i++) {
        block = i % 4U == 0 ? mix(key + 256U * stream + i / 4U) : block << 8;
        to[i] = (uint8_t)(from[i] ^ (block >> 24));
    }
}

/* Under its mask, a word from another slot, round, network or release is noise. */
static void toggle_mask(uint32_t key, unsigned slot, const uint8_t *from, uint8_t *to)
{
    add_stream(key, slot, from, to, TWR_WORD_BYTES);
}

/* The vote tells A from A ^ B by their distance, so no packet may be mostly zeros. */
static void toggle_scrambling(uint32_t key, unsigned source, const uint8_t *from, uint8_t *to)
{
    add_stream(key, FIRST_PAYLOAD_STREAM + source, from, to, TWR_PAYLOAD_BYTES);
    to[TWR_PAYLOAD_BYTES - 1] &= (uint8_t)(0xFFU << (8 * TWR_PAYLOAD_BYTES - TWR_PAYLOAD_BITS) & 0xFFU);
}

static int bits_apart(const uint8_t *a, const uint8_t *b, int bytes)
{
    int count = 0;

    for (int i = 0; i < bytes; i++) {
        for (unsigned differing = (unsigned)(a[i] ^ b[i]); differing != 0; differing &= differing - 1U) {
            count++;
        }
    }
    return count;
}

/* The distance is the one at which the core lets two words vote together. */
static bool is_copy_of(const uint8_t *word, const uint8_t *original)
{
    return bits_apart(word, original, TWR_WORD_BYTES) <= TWR_N / 4;
}

/* A beacon is the round's number, and then the rest of its slot's mask as a check. It is no packet, so that
 * it can be read at error rates where few packets pass alone. */
static void write_beacon(uint32_t network, uint32_t round, uint8_t word[TWR_WORD_BYTES])
{
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        word[i] = 0;
    }
    toggle_mask(key_of(network, round), BEACON_SLOT, word, word);
    for (int i = 0; i < NUMBER_BYTES; i++) {
        word[i] = (uint8_t)((round ^ NUMBER_MASK) >> (24 - 8 * i));
    }
}

static bool is_beacon_of(uint32_t network, uint32_t round, const uint8_t word[TWR_WORD_BYTES])
{
    uint8_t beacon[TWR_WORD_BYTES];

    write_beacon(network, round, beacon);
    return bits_apart(word + NUMBER_BYTES, beacon + NUMBER_BYTES, CHECK_BYTES) <= CHECK_TOLERANCE;
}

/* Whether this is a beacon of any round, with at most one wrong bit in its number. */
static bool read_beacon(uint32_t network, const uint8_t word[TWR_WORD_BYTES], uint32_t *round)
{
    uint32_t number = 0;

    for (int i = 0; i < NUMBER_BYTES; i++) {
        number = number << 8 | word[i];
    }
    for (int bit = -1; bit < 32; bit++) {
        const uint32_t flip = bit < 0 ? 0U : UINT32_C(1) << bit;

        *round = number ^ NUMBER_MASK ^ flip;
        if (is_beacon_of(network, *round, word)) {
            return true;
        }
    }
    return false;
}

#endif
