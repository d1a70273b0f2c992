/* Time slots and tags for two sources and their relays, on any radio that hands over bits.
 *
 *   one round:  | S1 | S2 | relay 1 | ... | relay TWR_RELAYS | beacon | idle |
 *   one slot:   | guard | packet | guard |
 *
 * S1 numbers the rounds, and the others follow its clock. Every word on the air has TWR_WORD_BYTES, and no
 * header. A node sends at most two words in a round, and three in two rounds. A node that is not in step
 * sends nothing, and listens for a beacon. The manual's reference/schedule.md specifies the words and rules.
 *
 * There are two ways to run a node:
 *
 *   twr_machine_*    never blocks and calls nothing back, for an event loop or an RTOS task
 *   twr_schedule_*   blocks for a round, and drives that machine through four functions of yours
 *
 * Neither keeps anything outside its structure. Compile twr_schedule.c, which includes the rest.
 */
#ifndef TWR_SCHEDULE_H
#define TWR_SCHEDULE_H

#include "twr.h"

/* A word must have room for a beacon's 32-bit number and its check. */
#define TWR_HAS_SCHEDULE (TWR_BITS_ONLY && TWR_PAYLOAD_BITS >= 32)

/* As in twr_config.h, so that this header never links against a schedule with other settings. */
#define twr_machine_init TWR_HASHED(twr_machine_init)
#define twr_machine_next TWR_HASHED(twr_machine_next)
#define twr_machine_packet TWR_HASHED(twr_machine_packet)
#define twr_schedule_init TWR_HASHED(twr_schedule_init)
#define twr_schedule_start TWR_HASHED(twr_schedule_start)
#define twr_schedule_round TWR_HASHED(twr_schedule_round)

#ifdef __cplusplus
extern "C" {
#endif

#define TWR_NO_EPOCH 0U
#define TWR_LONGEST_ROUND UINT32_C(3750000000) /* ticks: 62.5 minutes at 1 MHz */

/* A role is also the number of its slot. There are TWR_RELAYS relays, and any of them may be absent. */
typedef enum {
    TWR_ROLE_S1,
    TWR_ROLE_S2,
    TWR_ROLE_RELAY1,
    TWR_ROLE_RELAY2,
    TWR_ROLE_RELAY3,
    TWR_ROLE_RELAY4
} twr_role_t;

typedef enum {
    TWR_ROUND_WAITING,   /* the node is not in step, and sent nothing */
    TWR_ROUND_LOST,      /* a source could not decode the other's packet, or a relay forwarded nothing */
    TWR_ROUND_DELIVERED, /* a source has the other's payload */
    TWR_ROUND_FORWARDED  /* a relay sent its word */
} twr_round_result_t;

typedef enum {
    TWR_INIT_OK,
    TWR_INIT_NO_SUCH_ROLE,    /* export with more --relays */
    TWR_INIT_NO_GUARD,        /* guard_ticks is 0 */
    TWR_INIT_ROUND_TOO_SHORT, /* it must hold TWR_RELAYS + 4 slots */
    TWR_INIT_ROUND_TOO_LONG   /* over TWR_LONGEST_ROUND: use a slower clock */
} twr_init_result_t;

/* ---- The state machine ---- */

/* Times are in ticks of a counter that wraps at 2^32 and goes on during sleep. Give all nodes the same times
 * and network, and clocks within 1% of each other.
 *
 * A guard must cover the decoding time that `twrelay firmware build` reports, three times the jitter of
 * arrival times, and 30 times the change in drift from round to round: 0.3 ppm of an hour is 1 ms. */
typedef struct {
    twr_role_t role;
    uint32_t packet_ticks; /* from the start of sending until that packet is reported at another node */
    uint32_t guard_ticks;
    uint32_t round_ticks;
    uint32_t network; /* any number that no other network on the channel has */
    /* Only S1 reads this: a number that it has never started with, such as a stored count of its resets or a
     * random one. With TWR_NO_EPOCH it is first silent for 20 rounds, until all the others have stopped. */
    uint32_t epoch;
} twr_machine_config_t;

typedef enum {
    TWR_ACTION_SLEEP,  /* turn the radio off, and ask again at `until` */
    TWR_ACTION_LISTEN, /* listen until a packet arrives or `until`; a radio that is listening may go on */
    TWR_ACTION_SEND,   /* transmit `bytes` at once, and ask again when they have gone */
    TWR_ACTION_REPORT  /* a round has ended with `result`; ask again within the idle time */
} twr_action_kind_t;

typedef struct {
    twr_action_kind_t kind;
    uint32_t until; /* at most 2^27 ticks after `now`; it may have passed while the machine decoded */
    twr_round_result_t result;
    /* TWR_WORD_BYTES to send, or with TWR_ROUND_DELIVERED the other source's TWR_PAYLOAD_BYTES. They last
     * until the next call. */
    const uint8_t *bytes;
} twr_action_t;

/* Private: S1's rounds, as this node's clock measures them. */
typedef struct {
    uint32_t round_start;
    uint32_t period;
    uint32_t timed_round;     /* the latest that a packet timed */
    uint32_t error_per_round; /* how far off the next may be, going by the latest errors */
    uint32_t margin;          /* how far off this one may be; 0 if the guards cover that */
    uint8_t measured_rounds;  /* the weight of `period` against a new measurement */
    uint8_t quiet_rounds;     /* in a row, without any word */
} twr_timing_t;

/* Private: a node's search for a beacon. */
typedef struct {
    uint32_t rounds;      /* no fewer than have gone by since it began */
    uint8_t rest_steps;   /* left before it listens again */
    uint8_t listen_steps; /* left after those */
    uint8_t next_rest_steps;
    bool has_joined; /* since the node's reset */
} twr_search_t;

/* Only `round` is for the caller to read. */
typedef struct {
    uint32_t round; /* the number of the latest round. An epoch makes the first number an arbitrary one */
    twr_machine_config_t config;
    twr_timing_t timing;
    twr_search_t search;
    twr_round_result_t result;
    uint8_t phase;
    uint8_t slot;
    uint8_t holdover;      /* further rounds in which a node other than S1 may take part */
    uint8_t silent_rounds; /* left before S1 sends */
    uint8_t failed_rounds; /* in a row, in which a source decoded nothing */
    bool both_passed;      /* at a relay, in this round */
    bool has_word[2 + TWR_RELAYS];
    uint32_t arrivals[2 + TWR_RELAYS];
    uint8_t words[2 + TWR_RELAYS][TWR_WORD_BYTES]; /* by slot, without masks; the node's own among them */
    uint8_t outgoing[TWR_WORD_BYTES];
    uint8_t delivered[TWR_PAYLOAD_BYTES];
} twr_machine_t;

/* `config` is copied. Use the machine only after TWR_INIT_OK. Calls on one machine must not overlap, and
 * they decode, so make them from a task and not from an interrupt. */
twr_init_result_t twr_machine_init(twr_machine_t *machine, const twr_machine_config_t *config, uint32_t now);

/* What to do now. Call it first, and after each timer, packet, transmission and report. A call before
 * `until` does no harm. A node that is not in step reports TWR_ROUND_WAITING at least once a round.
 *
 * A source's `own_payload` has TWR_PAYLOAD_BYTES, and is read as a round begins. A relay may pass NULL. */
twr_action_t twr_machine_next(twr_machine_t *machine, uint32_t now, const uint8_t *own_payload);

/* Report a packet, damaged or not, that arrived during TWR_ACTION_LISTEN. Do so before the next call of
 * twr_machine_next, and read the clock for that call afterwards. */
void twr_machine_packet(twr_machine_t *machine, const uint8_t word[TWR_WORD_BYTES], uint32_t arrival);

/* ---- The blocking calls ---- */

/* The role and the times are as in twr_machine_config_t. */
typedef struct {
    twr_role_t role;
    uint32_t packet_ticks; /* from a call of `send` until `receive` returns that packet at another node */
    uint32_t guard_ticks;
    uint32_t round_ticks;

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
    uint32_t round; /* the number of the latest round */
    twr_machine_t machine;
} twr_schedule_t;

/* `config` must outlive the schedule. `network` and `epoch` are as in twr_machine_config_t. */
twr_init_result_t twr_schedule_init(twr_schedule_t *schedule, const twr_schedule_config_t *config,
                                    uint32_t network, uint32_t epoch);

/* The same in network 0, with TWR_NO_EPOCH. Returns false if the role or the times are out of range. */
bool twr_schedule_start(twr_schedule_t *schedule, const twr_schedule_config_t *config);

/* Wait for the next round and take part in it, or search for a beacon for up to a round. Call it again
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
