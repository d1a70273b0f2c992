/* The schedule's state machine, and the blocking calls around it.
 *
 * Its other parts are headers of static functions, so that a build needs only this file.
 */
#include "twr_schedule.h"

#if TWR_HAS_SCHEDULE
#include "twr_schedule_search.h"
#include "twr_schedule_slots.h"

/* So that a caller can compare times by their signed difference, even in a round of an hour. */
#define LONGEST_WAIT (UINT32_C(1) << 27)

enum {
    PHASE_SEARCH,   /* not in step: one step of the search for a beacon, which began at round_start */
    PHASE_IDLE,     /* before a round; round_start is still the last one's */
    PHASE_ACQUIRE,  /* in step, but perhaps off by more than a guard: it listens widely and sends nothing */
    PHASE_SLOTS,    /* in the round's slots */
    PHASE_FINISHED, /* the result is still to be reported */
    PHASE_REPORTED
};

static twr_action_t wait_for(twr_action_kind_t kind, uint32_t now, uint32_t ticks)
{
    return (twr_action_t){.kind = kind, .until = now + lesser(ticks, LONGEST_WAIT)};
}

static twr_action_t report(twr_machine_t *machine)
{
    machine->phase = PHASE_REPORTED;
    return (twr_action_t){.kind = TWR_ACTION_REPORT, .result = machine->result, .bytes = machine->delivered};
}

static void count_rounds(twr_machine_t *machine, uint32_t rounds)
{
    machine->round += rounds;
    machine->timing.round_start += rounds * machine->timing.period;
    machine->holdover = (uint8_t)(machine->holdover - lesser(rounds, machine->holdover));
    machine->silent_rounds = (uint8_t)(machine->silent_rounds - lesser(rounds, machine->silent_rounds));
}

static bool is_in_step(const twr_machine_t *machine)
{
    return machine->config.role == TWR_ROLE_S1 || machine->holdover > 0;
}

/* Rounds that began while the caller was away are skipped. */
static void resume(twr_machine_t *machine, uint32_t now)
{
    twr_timing_t *timing = &machine->timing;

    machine->result = TWR_ROUND_WAITING;
    if (is_in_step(machine)) {
        count_rounds(machine, (now - timing->round_start) / timing->period);
    }
    if (is_in_step(machine)) {
        timing->margin = next_margin(machine);
        machine->phase = PHASE_IDLE;
    } else {
        machine->search.rounds += (now - timing->round_start) / machine->config.round_ticks + 1U;
        timing->round_start = now;
        machine->phase = PHASE_SEARCH;
    }
}

static void enter_slots(twr_machine_t *machine)
{
    machine->phase = PHASE_SLOTS;
    if (machine->result == TWR_ROUND_WAITING) {
        machine->result = TWR_ROUND_LOST;
    }
}

static void begin_round(twr_machine_t *machine, const uint8_t *own_payload)
{
    twr_timing_t *timing = &machine->timing;

    count_rounds(machine, 1);
    if (machine->silent_rounds > 0) {
        machine->phase = PHASE_FINISHED;
        return;
    }
    timing->quiet_rounds = (uint8_t)lesser(timing->quiet_rounds + 1U, QUIET_ROUNDS);
    begin_slots(machine, own_payload);
    if (timing->margin > 0) {
        machine->phase = PHASE_ACQUIRE;
    } else {
        enter_slots(machine);
    }
}

static twr_action_t next_in_search(twr_machine_t *machine, uint32_t now)
{
    const uint32_t gone = now - machine->timing.round_start;
    const uint32_t step = step_ticks(&machine->config);

    if (gone < step) {
        return wait_for(machine->search.rest_steps > 0 ? TWR_ACTION_SLEEP : TWR_ACTION_LISTEN, now,
                        step - gone);
    }
    count_step(&machine->search, now);
    return report(machine);
}

static twr_action_t next_in_acquisition(twr_machine_t *machine, uint32_t now)
{
    const twr_timing_t *timing = &machine->timing;
    const uint32_t gone = now - (timing->round_start - timing->margin);
    const uint32_t window = slot_start(&machine->config, BEACON_SLOT + 1U) + 2U * timing->margin;

    return gone < window ? wait_for(TWR_ACTION_LISTEN, now, window - gone) : report(machine);
}

static twr_action_t next_in_slots(twr_machine_t *machine, uint32_t now)
{
    const twr_machine_config_t *config = &machine->config;

    for (; machine->slot <= BEACON_SLOT; leave_slot(machine)) {
        const duty_t duty = duty_in(machine, machine->slot);
        const uint32_t gone = now - machine->timing.round_start;
        const uint32_t due =
            slot_start(config, machine->slot) + (duty == DUTY_SEND ? config->guard_ticks : 0U);
        const uint32_t end = slot_start(config, machine->slot + 1U);

        if (duty != DUTY_NONE && gone < due) {
            return wait_for(TWR_ACTION_SLEEP, now, due - gone);
        }
        if (duty == DUTY_LISTEN && gone < end) {
            return wait_for(TWR_ACTION_LISTEN, now, end - gone);
        }
        if (duty == DUTY_SEND && gone - due <= config->guard_ticks / 2U) { /* a late word stays unsent */
            const twr_action_t send = {.kind = TWR_ACTION_SEND, .bytes = word_to_send(machine)};

            leave_slot(machine);
            return send;
        }
    }
    /* The vote waits for the idle time, since its erasure search could make the beacon late. */
    if (is_source(machine) && machine->result != TWR_ROUND_DELIVERED) {
        vote(machine);
    }
    return report(machine);
}

twr_action_t twr_machine_next(twr_machine_t *machine, uint32_t now, const uint8_t *own_payload)
{
    if (machine->phase == PHASE_REPORTED) {
        resume(machine, now);
    }
    if (machine->phase == PHASE_IDLE) {
        const uint32_t gone = now - machine->timing.round_start;
        const uint32_t due = machine->timing.period - machine->timing.margin;

        if (gone < due) {
            return wait_for(TWR_ACTION_SLEEP, now, due - gone);
        }
        begin_round(machine, own_payload);
    }
    switch (machine->phase) {
    case PHASE_SEARCH:
        return next_in_search(machine, now);
    case PHASE_ACQUIRE:
        return next_in_acquisition(machine, now);
    case PHASE_SLOTS:
        return next_in_slots(machine, now);
    default:
        return report(machine);
    }
}

/* The node takes part from the round after the beacon's, which S2 cannot have used before a reset. */
static void packet_in_search(twr_machine_t *machine, const uint8_t *word, uint32_t arrival)
{
    uint32_t round;

    if (read_beacon(machine->config.network, word, &round) && !is_stale(machine, round)) {
        machine->round = round;
        machine->holdover = holdover_by_beacon(round);
        machine->failed_rounds = 0;
        machine->phase = PHASE_FINISHED;
        start_timing(machine, arrival - packet_end(&machine->config, BEACON_SLOT));
        reset_search(&machine->search, true);
    }
}

/* The time does not tell the word's slot, so each one's mask is tried. */
static void packet_in_acquisition(twr_machine_t *machine, const uint8_t *word, uint32_t arrival)
{
    machine->timing.quiet_rounds = 0;
    if (hear(machine, BEACON_SLOT, word, arrival)) {
        machine->phase = PHASE_FINISHED;
        return;
    }
    for (uint8_t slot = 0; slot < BEACON_SLOT; slot++) {
        if (duty_in(machine, slot) != DUTY_LISTEN) {
            continue;
        }
        if (hear(machine, slot, word, arrival)) {
            machine->slot = slot;
            enter_slots(machine);
            leave_slot(machine);
            return;
        }
        machine->has_word[slot] = false;
    }
}

static void packet_in_slots(twr_machine_t *machine, const uint8_t *word, uint32_t arrival)
{
    const twr_machine_config_t *config = &machine->config;
    const uint32_t into_slot = arrival - machine->timing.round_start - slot_start(config, machine->slot);

    /* If the node was held up, the word may be from any later slot. */
    if (machine->slot <= BEACON_SLOT && duty_in(machine, machine->slot) == DUTY_LISTEN &&
        into_slot <= slot_start(config, 1)) {
        machine->timing.quiet_rounds = 0;
        (void)hear(machine, machine->slot, word, arrival);
        leave_slot(machine);
    }
}

void twr_machine_packet(twr_machine_t *machine, const uint8_t word[TWR_WORD_BYTES], uint32_t arrival)
{
    if (machine->phase == PHASE_SEARCH) {
        packet_in_search(machine, word, arrival);
    } else if (machine->phase == PHASE_ACQUIRE) {
        packet_in_acquisition(machine, word, arrival);
    } else if (machine->phase == PHASE_SLOTS) {
        packet_in_slots(machine, word, arrival);
    }
}

twr_init_result_t twr_machine_init(twr_machine_t *machine, const twr_machine_config_t *config, uint32_t now)
{
    *machine = (twr_machine_t){.config = *config, .result = TWR_ROUND_WAITING, .phase = PHASE_REPORTED};
    start_timing(machine, now);
    reset_search(&machine->search, false);
    if (config->role == TWR_ROLE_S1 && config->epoch == TWR_NO_EPOCH) {
        machine->silent_rounds = SILENT_ROUNDS;
    } else if (config->role == TWR_ROLE_S1) {
        /* Its first round is an even one, which has a beacon, and begins a slot from now. */
        machine->round = mix(config->epoch) | 1U;
        machine->timing.round_start = now + slot_start(config, 1) - config->round_ticks;
        machine->phase = PHASE_IDLE;
    }
    return check_config(config);
}

twr_init_result_t twr_schedule_init(twr_schedule_t *schedule, const twr_schedule_config_t *config,
                                    uint32_t network, uint32_t epoch)
{
    const twr_machine_config_t of_machine = {
        config->role, config->packet_ticks, config->guard_ticks, config->round_ticks, network, epoch};

    schedule->config = config;
    schedule->round = 0;
    return twr_machine_init(&schedule->machine, &of_machine, config->now());
}

bool twr_schedule_start(twr_schedule_t *schedule, const twr_schedule_config_t *config)
{
    return twr_schedule_init(schedule, config, 0, TWR_NO_EPOCH) == TWR_INIT_OK;
}

static uint32_t ticks_until(const twr_schedule_config_t *config, uint32_t until)
{
    const uint32_t left = until - config->now();

    return left <= LONGEST_WAIT ? left : 0U;
}

/* A `receive` that gives up early is not called again, in case the radio has failed. */
static void sleep_or_listen(twr_schedule_t *schedule, const twr_action_t *action)
{
    const twr_schedule_config_t *config = schedule->config;
    uint32_t left = ticks_until(config, action->until);
    uint8_t word[TWR_WORD_BYTES];

    if (action->kind == TWR_ACTION_LISTEN && left > 0 && config->receive(word, left)) {
        twr_machine_packet(&schedule->machine, word, config->now());
        return;
    }
    while ((left = ticks_until(config, action->until)) > 0) {
        config->sleep(left);
    }
}

twr_round_result_t twr_schedule_round(twr_schedule_t *schedule, const uint8_t *own_payload,
                                      uint8_t *other_payload)
{
    twr_action_t action;

    do {
        action = twr_machine_next(&schedule->machine, schedule->config->now(), own_payload);
        schedule->round = schedule->machine.round;
        if (action.kind == TWR_ACTION_SEND) {
            schedule->config->send(action.bytes);
        } else if (action.kind != TWR_ACTION_REPORT) {
            sleep_or_listen(schedule, &action);
        }
    } while (action.kind != TWR_ACTION_REPORT);
    for (int i = 0; action.result == TWR_ROUND_DELIVERED && i < TWR_PAYLOAD_BYTES; i++) {
        other_payload[i] = action.bytes[i];
    }
    return action.result;
}
#endif
