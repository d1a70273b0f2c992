/* Part of twr_schedule.c: where the slots lie, and how a node follows S1's clock. */
#ifndef TWR_SCHEDULE_TIMING_H
#define TWR_SCHEDULE_TIMING_H

#include "twr_schedule_words.h"

#define MOST_MEASURED_ROUNDS 2U /* more would smooth jitter better, and follow a warming crystal worse */
#define QUIET_ROUNDS 4U         /* after these, a node doubts its timing */

static uint32_t lesser(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static uint32_t slot_start(const twr_machine_config_t *config, unsigned slot)
{
    return slot * (config->packet_ticks + 2U * config->guard_ticks);
}

static uint32_t packet_end(const twr_machine_config_t *config, unsigned slot)
{
    return slot_start(config, slot + 1U) - config->guard_ticks;
}

static twr_init_result_t check_config(const twr_machine_config_t *config)
{
    const uint32_t longest_slot = config->round_ticks / (BEACON_SLOT + 2U);

    if ((unsigned)config->role >= BEACON_SLOT) {
        return TWR_INIT_NO_SUCH_ROLE;
    }
    if (config->guard_ticks == 0) {
        return TWR_INIT_NO_GUARD;
    }
    if (config->packet_ticks >= longest_slot ||
        config->guard_ticks > (longest_slot - config->packet_ticks) / 2U) {
        return TWR_INIT_ROUND_TOO_SHORT;
    }
    return config->round_ticks > TWR_LONGEST_ROUND ? TWR_INIT_ROUND_TOO_LONG : TWR_INIT_OK;
}

/* Clocks 1% apart, with room to spare. */
static uint32_t most_drift(const twr_machine_config_t *config)
{
    return config->round_ticks / 64U;
}

static void start_timing(twr_machine_t *machine, uint32_t round_start)
{
    machine->timing = (twr_timing_t){
        .round_start = round_start, .period = machine->config.round_ticks, .timed_round = machine->round};
}

/* Correct the period by a share of an error that took `rounds` to build up. It stays within 1/32 of the
 * configured one. */
static void correct_period(twr_machine_t *machine, uint32_t error, bool is_late, uint32_t rounds)
{
    twr_timing_t *timing = &machine->timing;
    const uint32_t weight = timing->measured_rounds + rounds;
    const uint32_t correction = (error + weight / 2U) / weight;
    const uint32_t tolerance = 2U * most_drift(&machine->config);

    if (is_late) {
        timing->period += lesser(correction, machine->config.round_ticks + tolerance - timing->period);
    } else {
        timing->period -= lesser(correction, timing->period - (machine->config.round_ticks - tolerance));
    }
    timing->measured_rounds = (uint8_t)lesser(weight, MOST_MEASURED_ROUNDS);
}

/* Expect twice the error just seen. A quarter of the guard is put down to jitter, which does not build up. */
static void expect_error(twr_machine_t *machine, uint32_t error, uint32_t rounds)
{
    twr_timing_t *timing = &machine->timing;
    const uint32_t drift = error - lesser(error, machine->config.guard_ticks / 4U);
    const uint32_t expected = 2U * lesser(drift / rounds, most_drift(&machine->config) / 2U);

    timing->error_per_round /= 2U;
    if (expected > timing->error_per_round) {
        timing->error_per_round = expected;
    }
}

/* Move the round to where a word of this slot says it is. Only a round's first such word counts. */
static void align(twr_machine_t *machine, unsigned slot, uint32_t arrival)
{
    twr_timing_t *timing = &machine->timing;
    const uint32_t rounds = machine->round - timing->timed_round;
    const uint32_t start = arrival - packet_end(&machine->config, slot);
    const bool is_late = start - timing->round_start <= INT32_MAX;
    const uint32_t error = is_late ? start - timing->round_start : timing->round_start - start;

    if (rounds == 0) {
        return;
    }
    if (timing->measured_rounds > 0) { /* the first error is the clocks' steady difference */
        expect_error(machine, error, rounds);
    }
    correct_period(machine, error, is_late, rounds);
    timing->round_start = start;
    timing->timed_round = machine->round;
    timing->margin = 0;
}

/* How much earlier or later than expected the next round may begin, or 0 if the guards cover that. It is at
 * most half the idle time, so that no two rounds overlap. */
static uint32_t next_margin(const twr_machine_t *machine)
{
    const twr_timing_t *timing = &machine->timing;
    const bool is_known = timing->measured_rounds > 0 && timing->quiet_rounds < QUIET_ROUNDS;
    const uint32_t per_round = is_known ? timing->error_per_round : most_drift(&machine->config);
    const uint32_t rounds = lesser(machine->round + 1U - timing->timed_round, 32U);
    const uint32_t idle = timing->period - slot_start(&machine->config, BEACON_SLOT + 1U);

    if (machine->config.role == TWR_ROLE_S1 || per_round * rounds <= machine->config.guard_ticks) {
        return 0;
    }
    return lesser(per_round * rounds, idle / 2U);
}

#endif
