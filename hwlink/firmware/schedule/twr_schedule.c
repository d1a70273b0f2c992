/* One round of the schedule, as twr_schedule.h describes it. */
#include "twr_schedule.h"

#include <stddef.h>

#if TWR_HAS_SCHEDULE
#define FIRST_RELAY_SLOT 2U
#define BEACON_SLOT (FIRST_RELAY_SLOT + TWR_RELAYS)
#define BEACON_TAG UINT32_MAX
#define BEACON_CYCLE 5U /* a turn for S1, and for each of up to four relays */
#define HOLDOVER_ROUNDS 16U
#define SILENT_ROUNDS 20U /* the holdover, the round of the last beacon, and a margin for slow clocks */

/* What a node holds during one round. Its own word stands in its own slot. */
typedef struct {
    uint8_t words[BEACON_SLOT][TWR_WORD_BYTES];
    const uint8_t *heard[BEACON_SLOT]; /* each one of `words`, or NULL */
} round_t;

static uint32_t tag_of(const twr_schedule_t *schedule, unsigned source)
{
    return 2U * schedule->round + source;
}

static uint32_t slot_start(const twr_schedule_config_t *config, unsigned slot)
{
    return slot * (config->packet_ticks + 2U * config->guard_ticks);
}

static uint32_t packet_end(const twr_schedule_config_t *config, unsigned slot)
{
    return slot_start(config, slot + 1U) - config->guard_ticks;
}

static uint32_t time_in_round(const twr_schedule_t *schedule)
{
    return schedule->config->now() - schedule->round_start;
}

/* Returns how many ticks have gone by since `from`, which is at least `ticks`. */
static uint32_t wait_until(const twr_schedule_config_t *config, uint32_t from, uint32_t ticks)
{
    uint32_t gone;

    while ((gone = config->now() - from) < ticks) {
        config->sleep(ticks - gone);
    }
    return gone;
}

/* A relay may forward S1's packet unchanged. Without a mask, a node that has drifted by whole slots would
 * take that for S1's own, and stay in the wrong slots. Any two masks differ in half their bits. */
static void toggle_mask(uint8_t word[TWR_WORD_BYTES], unsigned slot)
{
    static const uint8_t masks[] = {0x0F, 0x33, 0x55, 0x66};

    if (slot >= FIRST_RELAY_SLOT && slot < BEACON_SLOT) {
        for (int i = 0; i < TWR_WORD_BYTES; i++) {
            word[i] ^= masks[slot - FIRST_RELAY_SLOT];
        }
    }
}

/* A word that is late stays unsent. Returns whether it went. */
static bool send_in(const twr_schedule_t *schedule, unsigned slot, uint8_t word[TWR_WORD_BYTES])
{
    const twr_schedule_config_t *config = schedule->config;
    const uint32_t due = slot_start(config, slot) + config->guard_ticks;

    toggle_mask(word, slot);
    if (wait_until(config, schedule->round_start, due) - due > config->guard_ticks / 2U) {
        return false;
    }
    config->send(word);
    return true;
}

/* Whether one word gives the packet with this tag. It takes no erasure search, so noise passes only by the
 * CRC's odds. `own_word` is S2's if a relay sent the word, and otherwise NULL. */
static bool passes_alone(const uint8_t *word, uint32_t tag, const uint8_t *own_word,
                         twr_packet_receive_output_t *output)
{
    twr_packet_receive_input_t input = {.protocol = TWR_PROTOCOL_HYBRID, .source_tag = tag};

    if (own_word == NULL) {
        input.direct = word;
    } else {
#if TWR_RELAYS > 1
        input.relayed[0] = word;
#else
        input.relayed = word;
#endif
        input.own_payload = own_word;
        input.own_tag = tag + 1U;
    }
    twr_packet_receive(&input, output);
    return output->status != TWR_STATUS_FAILED;
}

/* Move the round to where a packet of S1's says it is. Half of the drift that this shows goes into the
 * period, which stays within 1/32 of the configured one. */
static void align(twr_schedule_t *schedule, unsigned slot, uint32_t arrival)
{
    const twr_schedule_config_t *config = schedule->config;
    const int32_t late = (int32_t)arrival - (int32_t)packet_end(config, slot);
    const int32_t rounds = (int32_t)(schedule->round - schedule->aligned_round);
    const uint32_t period = schedule->period + (uint32_t)(late / (2 * rounds));
    const uint32_t tolerance = config->round_ticks / 32U;

    if (period >= config->round_ticks - tolerance && period <= config->round_ticks + tolerance) {
        schedule->period = period;
    }
    schedule->round_start += (uint32_t)late;
    schedule->aligned_round = schedule->round;
}

static void listen_in(twr_schedule_t *schedule, unsigned slot, round_t *round)
{
    const twr_schedule_config_t *config = schedule->config;
    const uint32_t end = slot_start(config, slot + 1U);
    const uint32_t opened = wait_until(config, schedule->round_start, slot_start(config, slot));
    uint8_t *word = round->words[slot];
    twr_packet_receive_output_t output;

    if (opened >= end || !config->receive(word, end - opened)) {
        return;
    }
    const uint32_t arrival = time_in_round(schedule);
    if (arrival > end) {
        return; /* the node was held up, so the word may be from any later slot */
    }
    toggle_mask(word, slot);
    round->heard[slot] = word;
    if (schedule->aligned_round != schedule->round && slot != TWR_ROLE_S2 &&
        passes_alone(word, tag_of(schedule, TWR_ROLE_S1),
                     slot == TWR_ROLE_S1 ? NULL : round->words[TWR_ROLE_S2], &output)) {
        align(schedule, slot, arrival);
    }
}

static void send_beacon_in_turn(const twr_schedule_t *schedule)
{
    const unsigned role = schedule->config->role;
    const unsigned turn = role == TWR_ROLE_S1 ? 0U : role - 1U;

    if (role != TWR_ROLE_S2 && schedule->round % BEACON_CYCLE == turn &&
        schedule->aligned_round == schedule->round) {
        uint8_t word[TWR_WORD_BYTES] = {0};

        for (int i = 0; i < 4; i++) {
            word[i] = (uint8_t)(schedule->round >> (24 - 8 * i));
        }
        twr_packet_encode(word, BEACON_TAG, word);
        (void)send_in(schedule, BEACON_SLOT, word);
    }
}

static void listen_for_beacon(twr_schedule_t *schedule)
{
    const twr_schedule_config_t *config = schedule->config;
    uint8_t word[TWR_WORD_BYTES];
    twr_packet_receive_output_t beacon;

    if (!config->receive(word, config->round_ticks)) {
        return;
    }
    const uint32_t arrival = config->now();
    if (passes_alone(word, BEACON_TAG, NULL, &beacon)) {
        for (int i = 0; i < 4; i++) {
            schedule->round = schedule->round << 8 | beacon.payload[i];
        }
        schedule->aligned_round = schedule->round;
        schedule->round_start = arrival - packet_end(config, BEACON_SLOT);
        schedule->period = config->round_ticks;
        schedule->in_step = true;
    }
}

static void wait_for_next_round(twr_schedule_t *schedule)
{
    const uint32_t now = schedule->config->now();
    const uint32_t gone = now - schedule->round_start;
    const uint32_t left = schedule->period - gone % schedule->period;

    (void)wait_until(schedule->config, now, left);
    schedule->round += gone / schedule->period + 1U;
    schedule->round_start = now + left;
    if (schedule->config->role == TWR_ROLE_S1) {
        schedule->aligned_round = schedule->round;
        schedule->in_step = schedule->round >= SILENT_ROUNDS;
    } else {
        schedule->in_step = schedule->round - schedule->aligned_round <= HOLDOVER_ROUNDS;
    }
}

static twr_round_result_t relay_round(twr_schedule_t *schedule, round_t *round)
{
    twr_packet_relay_output_t output;

    listen_in(schedule, TWR_ROLE_S1, round);
    listen_in(schedule, TWR_ROLE_S2, round);
    const twr_packet_relay_input_t input = {TWR_PROTOCOL_HYBRID, round->heard[TWR_ROLE_S1],
                                            round->heard[TWR_ROLE_S2], tag_of(schedule, TWR_ROLE_S1),
                                            tag_of(schedule, TWR_ROLE_S2)};
    twr_packet_relay(&input, &output);
    const bool sent = output.sent && send_in(schedule, schedule->config->role, output.codeword);

    send_beacon_in_turn(schedule);
    return sent ? TWR_ROUND_FORWARDED : TWR_ROUND_LOST;
}

static twr_round_result_t source_round(twr_schedule_t *schedule, round_t *round, const uint8_t *own_payload,
                                       uint8_t *other_payload)
{
    const unsigned self = schedule->config->role;
    const unsigned other = 1U - self;
    twr_packet_receive_output_t output;

    twr_packet_encode(own_payload, tag_of(schedule, self), round->words[self]);
    for (unsigned slot = 0; slot < BEACON_SLOT; slot++) {
        if (slot == self) {
            (void)send_in(schedule, slot, round->words[self]);
        } else {
            listen_in(schedule, slot, round);
        }
    }
    send_beacon_in_turn(schedule);

    /* A word starts with its payload. So what is taken out is what was sent, whatever the caller's array
     * holds by now. */
    twr_packet_receive_input_t input = {.protocol = TWR_PROTOCOL_HYBRID,
                                        .direct = round->heard[other],
                                        .source_tag = tag_of(schedule, other),
                                        .own_payload = round->words[self],
                                        .own_tag = tag_of(schedule, self)};
#if TWR_RELAYS > 1
    for (unsigned relay = 0; relay < TWR_RELAYS; relay++) {
        input.relayed[relay] = round->heard[FIRST_RELAY_SLOT + relay];
    }
#else
    input.relayed = round->heard[FIRST_RELAY_SLOT];
#endif
    twr_packet_receive(&input, &output);
    if (output.status == TWR_STATUS_FAILED) {
        return TWR_ROUND_LOST;
    }
    for (int i = 0; i < TWR_PAYLOAD_BYTES; i++) {
        other_payload[i] = output.payload[i];
    }
    return TWR_ROUND_DELIVERED;
}

bool twr_schedule_start(twr_schedule_t *schedule, const twr_schedule_config_t *config)
{
    const uint32_t longest_slot = config->round_ticks / (BEACON_SLOT + 2U);

    schedule->config = config;
    schedule->round = schedule->aligned_round = 0;
    schedule->round_start = config->now();
    schedule->period = config->round_ticks;
    schedule->in_step = false;
    return (unsigned)config->role < BEACON_SLOT && config->round_ticks <= UINT32_C(1) << 27 &&
           config->packet_ticks < longest_slot && config->guard_ticks > 0 &&
           config->guard_ticks <= (longest_slot - config->packet_ticks) / 2U;
}

twr_round_result_t twr_schedule_round(twr_schedule_t *schedule, const uint8_t *own_payload,
                                      uint8_t *other_payload)
{
    const unsigned role = schedule->config->role;
    round_t round = {.heard = {NULL}};

    if (role != TWR_ROLE_S1 && !schedule->in_step) {
        listen_for_beacon(schedule);
        return TWR_ROUND_WAITING;
    }
    wait_for_next_round(schedule);
    if (!schedule->in_step) {
        return TWR_ROUND_WAITING;
    }
    return role < FIRST_RELAY_SLOT ? source_round(schedule, &round, own_payload, other_payload)
                                   : relay_round(schedule, &round);
}
#endif
