/* Part of twr_schedule.c: what a node sends in each slot, and what it makes of the words that it hears. */
#ifndef TWR_SCHEDULE_SLOTS_H
#define TWR_SCHEDULE_SLOTS_H

#include <stddef.h>

#include "twr_schedule_timing.h"

/* For how many more rounds a word keeps a node in step. Those that do not come from S1 give less, so that
 * nodes cannot keep each other going without it. */
#define HOLDOVER_BY_S1 16U
#define HOLDOVER_BY_RELAY 12U /* by its beacon, which it sends only while it has more than this left */
#define HOLDOVER_BY_S2 2U

#define MOST_FAILED_ROUNDS 4U /* after these, the other source counts as absent */

typedef enum {
    DUTY_NONE,
    DUTY_LISTEN,
    DUTY_SEND
} duty_t;

static bool is_source(const twr_machine_t *machine)
{
    return (unsigned)machine->config.role < FIRST_RELAY_SLOT;
}

static uint32_t round_key(const twr_machine_t *machine)
{
    return key_of(machine->config.network, machine->round);
}

/* S1 has the even rounds, and the relays take turns in the odd ones. */
static unsigned beacon_sender(uint32_t round)
{
    const unsigned turn = (unsigned)(round % (2U * TWR_RELAYS));

    return turn % 2U == 0 ? (unsigned)TWR_ROLE_S1 : FIRST_RELAY_SLOT + turn / 2U;
}

static uint8_t holdover_by_beacon(uint32_t round)
{
    return beacon_sender(round) == TWR_ROLE_S1 ? HOLDOVER_BY_S1 : HOLDOVER_BY_RELAY;
}

static duty_t beacon_duty(const twr_machine_t *machine)
{
    const bool has_turn = beacon_sender(machine->round) == (unsigned)machine->config.role;

    if (machine->config.role == TWR_ROLE_S1) {
        return has_turn ? DUTY_SEND : DUTY_NONE;
    }
    if (machine->holdover <= HOLDOVER_BY_RELAY) {
        return has_turn ? DUTY_NONE : DUTY_LISTEN;
    }
    /* Where both sources' words passed, S2 is in step and needs no beacon. */
    return has_turn && !machine->both_passed ? DUTY_SEND : DUTY_NONE;
}

static duty_t duty_in(const twr_machine_t *machine, unsigned slot)
{
    if (slot == BEACON_SLOT) {
        return beacon_duty(machine);
    }
    if (slot == (unsigned)machine->config.role) {
        return machine->has_word[slot] ? DUTY_SEND : DUTY_NONE;
    }
    const bool is_wanted =
        is_source(machine) ? machine->result != TWR_ROUND_DELIVERED : slot < FIRST_RELAY_SLOT;

    return is_wanted ? DUTY_LISTEN : DUTY_NONE;
}

static void keep_in_step(twr_machine_t *machine, unsigned slot, uint32_t arrival, uint8_t holdover)
{
    if (machine->config.role != TWR_ROLE_S1) {
        align(machine, slot, arrival);
        if (holdover > machine->holdover) {
            machine->holdover = holdover;
        }
    }
}

/* No word is kept past its round, and a source has one payload a round. Otherwise it could take another
 * payload of its own out of a relayed word than the relay heard, and no CRC would see that. */
static void begin_slots(twr_machine_t *machine, const uint8_t *own_payload)
{
    const unsigned self = machine->config.role;

    machine->slot = 0;
    machine->both_passed = false;
    for (unsigned slot = 0; slot < BEACON_SLOT; slot++) {
        machine->has_word[slot] = false;
    }
    if (is_source(machine)) {
        const uint32_t key = round_key(machine);

        toggle_scrambling(key, self, own_payload, machine->words[self]);
        twr_packet_encode(machine->words[self], tag_of(key, self), machine->words[self]);
        machine->has_word[self] = true;
    }
}

static const uint8_t *word_in(const twr_machine_t *machine, unsigned slot)
{
    return machine->has_word[slot] ? machine->words[slot] : NULL;
}

/* Decode a source's packet from the words of the slots `first` to `last`. One word alone takes no erasure
 * search, so noise passes only by the CRC's odds. */
static bool decodes(const twr_machine_t *machine, unsigned source, unsigned first, unsigned last,
                    twr_packet_receive_output_t *output)
{
    const uint32_t key = round_key(machine);
    const uint8_t *own_payload = machine->words[1U - source]; /* a word starts with its payload */
    twr_packet_receive_input_t input = {.protocol = TWR_PROTOCOL_HYBRID,
                                        .source_tag = tag_of(key, source),
                                        .own_payload = own_payload,
                                        .own_tag = tag_of(key, 1U - source)};

    for (unsigned slot = first; slot <= last; slot++) {
        if (slot == source) {
            input.direct = word_in(machine, slot);
        } else if (slot >= FIRST_RELAY_SLOT) {
#if TWR_RELAYS > 1
            input.relayed[slot - FIRST_RELAY_SLOT] = word_in(machine, slot);
#else
            input.relayed = word_in(machine, slot);
#endif
        }
    }
    twr_packet_receive(&input, output);
    return output->status != TWR_STATUS_FAILED;
}

static void deliver(twr_machine_t *machine, const uint8_t *scrambled)
{
    toggle_scrambling(round_key(machine), 1U - machine->config.role, scrambled, machine->delivered);
    machine->result = TWR_ROUND_DELIVERED;
    machine->failed_rounds = 0;
}

static bool source_hears(twr_machine_t *machine, unsigned slot)
{
    const unsigned self = machine->config.role;
    twr_packet_receive_output_t output;

    /* A relay that heard only this node sends its word back. Such echoes agree, and would be searched. */
    if (is_copy_of(machine->words[slot], machine->words[self])) {
        machine->has_word[slot] = false;
        return false;
    }
    if (!decodes(machine, 1U - self, slot, slot, &output)) {
        return false;
    }
    deliver(machine, output.payload);
    keep_in_step(machine, slot, machine->arrivals[slot], HOLDOVER_BY_S1);
    return true;
}

/* S2's clock is second-hand, so a relay follows it only when S1 has long gone unheard. */
static bool relay_hears(twr_machine_t *machine, unsigned slot)
{
    const bool is_from_s1 = slot == TWR_ROLE_S1;
    const bool is_wanted = is_from_s1 || machine->holdover <= HOLDOVER_BY_S1 / 2U;
    twr_packet_receive_output_t output;

    if (!is_wanted || !decodes(machine, slot, slot, slot, &output)) {
        return false;
    }
    keep_in_step(machine, slot, machine->arrivals[slot], is_from_s1 ? HOLDOVER_BY_S1 : HOLDOVER_BY_S2);
    return true;
}

/* Take a word as this slot's. Returns whether it alone showed that it is. */
static bool hear(twr_machine_t *machine, unsigned slot, const uint8_t *word, uint32_t arrival)
{
    if (slot == BEACON_SLOT) {
        const bool is_beacon = is_beacon_of(machine->config.network, machine->round, word);

        if (is_beacon) {
            keep_in_step(machine, slot, arrival, holdover_by_beacon(machine->round));
        }
        return is_beacon;
    }
    toggle_mask(round_key(machine), slot, word, machine->words[slot]);
    machine->has_word[slot] = true;
    machine->arrivals[slot] = arrival;
    return is_source(machine) ? source_hears(machine, slot) : relay_hears(machine, slot);
}

/* Once S1's packet is known, so is each word that carried it, however damaged. The first times the round. */
static void align_by_vote(twr_machine_t *machine, const uint8_t *scrambled)
{
    uint8_t alone[TWR_WORD_BYTES];
    uint8_t with_own[TWR_WORD_BYTES];

    twr_packet_encode(scrambled, tag_of(round_key(machine), TWR_ROLE_S1), alone);
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        with_own[i] = alone[i] ^ machine->words[TWR_ROLE_S2][i];
    }
    for (unsigned slot = 0; slot < BEACON_SLOT; slot++) {
        const uint8_t *word = slot == TWR_ROLE_S2 ? NULL : word_in(machine, slot);

        if (word != NULL && (is_copy_of(word, alone) || is_copy_of(word, with_own))) {
            keep_in_step(machine, slot, machine->arrivals[slot], HOLDOVER_BY_S1);
        }
    }
}

/* Copies of a stranger's word agree too, and a search of them passes far more often than the CRC's odds. So
 * the first vote after an absence only shows that the other source is back. */
static void vote(twr_machine_t *machine)
{
    const bool was_absent = TWR_WEAKEST > 0 && machine->failed_rounds >= MOST_FAILED_ROUNDS;
    twr_packet_receive_output_t output;

    if (!decodes(machine, 1U - machine->config.role, 0, BEACON_SLOT - 1U, &output)) {
        machine->failed_rounds = (uint8_t)lesser(machine->failed_rounds + 1U, MOST_FAILED_ROUNDS);
    } else if (was_absent) {
        machine->failed_rounds = MOST_FAILED_ROUNDS - 1U;
    } else {
        deliver(machine, output.payload);
        if (machine->config.role == TWR_ROLE_S2) {
            align_by_vote(machine, output.payload);
        }
    }
}

static void form_relayed_word(twr_machine_t *machine)
{
    const uint32_t key = round_key(machine);
    const twr_packet_relay_input_t input = {TWR_PROTOCOL_HYBRID, word_in(machine, TWR_ROLE_S1),
                                            word_in(machine, TWR_ROLE_S2), tag_of(key, TWR_ROLE_S1),
                                            tag_of(key, TWR_ROLE_S2)};
    twr_packet_relay_output_t output;

    twr_packet_relay(&input, &output);
    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        machine->words[machine->config.role][i] = output.codeword[i];
    }
    machine->has_word[machine->config.role] = output.sent;
    machine->both_passed = output.indicator;
}

static void leave_slot(twr_machine_t *machine)
{
    machine->slot++;
    if (!is_source(machine) && machine->slot == FIRST_RELAY_SLOT) {
        form_relayed_word(machine);
    }
}

static const uint8_t *word_to_send(twr_machine_t *machine)
{
    if (machine->slot == BEACON_SLOT) {
        write_beacon(machine->config.network, machine->round, machine->outgoing);
    } else {
        toggle_mask(round_key(machine), machine->slot, machine->words[machine->slot], machine->outgoing);
        if (!is_source(machine)) {
            machine->result = TWR_ROUND_FORWARDED;
        }
    }
    return machine->outgoing;
}

#endif
