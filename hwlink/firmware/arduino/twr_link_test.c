/* The link test's packets, and the receiver's count of them. */
#include "twr_link_test.h"

#define MOST_PERIODS_BY_CLOCK 8U /* after these, the clock alone no longer says which packet is due */

static uint32_t seed_of(uint8_t number)
{
    return (number + UINT32_C(1)) * UINT32_C(0x9E3779B1);
}

/* Marsaglia's xorshift. */
static uint8_t next_byte(uint32_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 17;
    *state ^= *state << 5;
    return (uint8_t)(*state >> 24);
}

void twr_link_test_packet(uint8_t number, uint8_t *packet, uint8_t packet_bytes)
{
    uint32_t state = seed_of(number);

    for (int i = 0; i < packet_bytes; i++) {
        packet[i] = next_byte(&state);
    }
}

static bool matches(uint8_t number, const uint8_t *received, uint8_t packet_bytes)
{
    uint32_t state = seed_of(number);
    int errors_left = 2 * packet_bytes;

    for (int i = 0; i < packet_bytes && errors_left >= 0; i++) {
        for (unsigned wrong = next_byte(&state) ^ received[i]; wrong != 0; wrong &= wrong - 1U) {
            errors_left--;
        }
    }
    return errors_left >= 0;
}

/* The search starts at the packet that is due, where it nearly always ends. */
static bool find_number(const twr_link_test_t *test, const uint8_t *received, uint8_t *number)
{
    for (int tried = 0; tried < 256; tried++, ++*number) {
        if (matches(*number, received, test->packet_bytes)) {
            return true;
        }
    }
    return false;
}

static bool on_time(const twr_link_test_t *test, uint32_t elapsed, uint32_t periods)
{
    const uint32_t due = periods * test->period;

    return (elapsed > due ? elapsed - due : due - elapsed) <= test->period / 64U + elapsed / 48U;
}

uint32_t twr_link_test_rows(twr_link_test_t *test, const uint8_t *received, uint32_t now, uint8_t *number)
{
    const uint32_t elapsed = now - test->known_time;
    const uint32_t by_clock = (elapsed + test->period / 2U) / test->period;
    const uint8_t due = (uint8_t)(test->known_number + by_clock);
    uint32_t rows = 0;

    *number = due;
    if (find_number(test, received, number)) {
        /* The number gives the count modulo 256, and the clock the rest. */
        const uint32_t periods = by_clock + (uint8_t)(*number - due + 128) - 128U;
        const bool same_run = test->counting && periods > 0 && periods >= test->periods_taken &&
                              periods <= 2U * by_clock && on_time(test, elapsed, periods);

        rows = same_run ? periods - test->periods_taken : 1U;
        test->counting = true;
        test->known_number = *number;
        test->known_time = now;
        test->periods_taken = 0;
    } else if (test->counting && by_clock > test->periods_taken && by_clock <= MOST_PERIODS_BY_CLOCK &&
               on_time(test, elapsed, by_clock)) {
        rows = by_clock - test->periods_taken;
        test->periods_taken = (uint8_t)by_clock;
    }
    return rows;
}
