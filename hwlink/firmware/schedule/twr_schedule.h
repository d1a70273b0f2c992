/* Time slots and tags for two sources and their relays, on any radio that hands over bits.
 *
 *   one round:  | S1 | S2 | relay 1 | ... | relay TWR_RELAYS | beacon | idle |
 *   one slot:   | guard | packet | guard |
 *
 * Timing   S1 numbers the rounds, and the others follow its clock. A packet's tag is twice its round's
 *          number, plus 1 for S2's. Every packet on the air has TWR_WORD_BYTES, and no header.
 * Joining  A beacon is a packet whose payload is the round's number. S1 sends one every fifth round, and
 *          each relay in a round between, if it has just heard S1. A node that is not in step sends nothing
 *          and listens for a beacon. It does so after a reset, and once 16 rounds have gone by in which no
 *          single word gave it S1's packet.
 * Pairing  A relayed word gives a wrong payload if the source takes out another payload of its own than the
 *          relay heard, under the same tag. So no word is kept past its round, and a source has one payload
 *          a round. S2 joins in the round after the beacon's, which it cannot have used. S1 counts from 0
 *          again after a reset, but is first silent for 20 rounds, until all the others have stopped.
 *
 * Another network needs its own channel or sync word, since it uses the same tags.
 */
#ifndef TWR_SCHEDULE_H
#define TWR_SCHEDULE_H

#include "twr.h"

/* A beacon's payload holds a 32-bit number. */
#define TWR_HAS_SCHEDULE (TWR_BITS_ONLY && TWR_PAYLOAD_BITS >= 32)

/* As in twr_config.h, so that this header never links against a schedule with other settings. */
#define twr_schedule_start TWR_HASHED(twr_schedule_start)
#define twr_schedule_round TWR_HASHED(twr_schedule_round)

#ifdef __cplusplus
extern "C" {
#endif

/* A role is also the number of its slot. There are TWR_RELAYS relays, and any of them may be absent. */
typedef enum {
    TWR_ROLE_S1,
    TWR_ROLE_S2,
    TWR_ROLE_RELAY1,
    TWR_ROLE_RELAY2,
    TWR_ROLE_RELAY3,
    TWR_ROLE_RELAY4
} twr_role_t;

/* Times are in ticks of `now`. Give all nodes the same ones, and clocks within 1% of each other. */
typedef struct {
    twr_role_t role;
    uint32_t packet_ticks; /* from a call of `send` until `receive` returns that packet at another node */
    uint32_t guard_ticks;  /* longer than a relay takes to decode, and than the drift of a few rounds */
    uint32_t round_ticks;  /* at least TWR_RELAYS + 4 slots, and at most 2^27 */

    /* Transmit TWR_WORD_BYTES at once, and return when they have gone. */
    void (*send)(const uint8_t *word);
    /* Discard what the radio holds, and listen. Return true as soon as a packet has arrived, damaged or not,
     * or false after `ticks`. */
    bool (*receive)(uint8_t *word, uint32_t ticks);
    /* A counter that wraps at 2^32, and goes on during `sleep`. */
    uint32_t (*now)(void);
    /* Let up to `ticks` go by. It may return at once. */
    void (*sleep)(uint32_t ticks);
} twr_schedule_config_t;

/* Only `round` is for the caller to read. */
typedef struct {
    const twr_schedule_config_t *config;
    uint32_t round;         /* the number of the latest round */
    uint32_t round_start;   /* when that began; never in the future, so that differences survive a wrap */
    uint32_t period;        /* S1's round, as this clock measures it */
    uint32_t aligned_round; /* the latest that was timed by a packet */
    bool in_step;
} twr_schedule_t;

typedef enum {
    TWR_ROUND_WAITING,   /* the node is not in step, and sent nothing */
    TWR_ROUND_LOST,      /* a source could not decode the other's packet, or a relay forwarded nothing */
    TWR_ROUND_DELIVERED, /* a source has the other's payload */
    TWR_ROUND_FORWARDED  /* a relay sent its word */
} twr_round_result_t;

/* Returns false if the role or the times are out of range. `config` must outlive the schedule. */
bool twr_schedule_start(twr_schedule_t *schedule, const twr_schedule_config_t *config);

/* Wait for the next round and take part in it, or listen for a beacon for up to a round. Call it again
 * within the idle time; rounds that have begun by then are skipped.
 *
 * A source sends `own_payload`, and on TWR_ROUND_DELIVERED writes `other_payload`. Each has
 * TWR_PAYLOAD_BYTES, and they may be one array. A relay may pass NULL for both. */
twr_round_result_t twr_schedule_round(twr_schedule_t *schedule, const uint8_t *own_payload,
                                      uint8_t *other_payload);

#ifdef __cplusplus
}
#endif

#endif
