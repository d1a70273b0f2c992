/* A link test: which packet a receiver is looking at, and how many it missed before.
 *
 * The sender goes through 256 pseudo-random packets, one a period. None carries a number that could be
 * damaged: the receiver knows a packet by having at least three quarters of its bits right.
 *
 * - Missed packets are counted when the next one arrives, and only if its place in the sequence agrees with
 *   the clock. So the time in which the sender was off or restarting is not counted.
 * - Bits that match no packet count as the one that was due, if they come on time and soon after a known
 *   one: a node would be handed them in its slot. At any other time they are noise, and give no row.
 *
 * The two clocks may differ by 2%.
 */
#ifndef TWR_LINK_TEST_H
#define TWR_LINK_TEST_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Set the first two members, and zero the rest. */
typedef struct {
    uint8_t packet_bytes;  /* at least 16, or noise could pass for a packet */
    uint32_t period;       /* in the ticks of `now`, which wrap at 2^32 */
    bool counting;         /* clear it after a time in which the receiver did not listen */
    uint8_t known_number;  /* of the latest packet that was known by its bits */
    uint32_t known_time;   /* when that arrived */
    uint8_t periods_taken; /* how many periods after it have their rows already */
} twr_link_test_t;

/* The packet that is sent as this number. */
void twr_link_test_packet(uint8_t number, uint8_t *packet, uint8_t packet_bytes);

/* Take what the radio handed over at the time `now`. Returns how many rows it adds to the log. The last of
 * them is packet `*number`, received as these bits; those before it were missed. */
uint32_t twr_link_test_rows(twr_link_test_t *test, const uint8_t *received, uint32_t now, uint8_t *number);

#ifdef __cplusplus
}
#endif

#endif
