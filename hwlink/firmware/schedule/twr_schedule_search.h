/* Part of twr_schedule.c: when a node that is not in step listens, and which beacons it believes.
 *
 * The search goes in steps of 3/4 of a round. The radio may be restarted between two steps, and with steps
 * of a whole round that could cut every beacon in two.
 */
#ifndef TWR_SCHEDULE_SEARCH_H
#define TWR_SCHEDULE_SEARCH_H

#include "twr_schedule_timing.h"

/* S1's silence without an epoch. The others stop within 18 rounds, and their clocks may be slow. */
#define SILENT_ROUNDS 20U

#define FIRST_LISTEN_STEPS 43U  /* 32 rounds, which outlast that silence */
#define LISTEN_STEPS 3U         /* they hold one of S1's beacons whole */
#define FIRST_REST_STEPS 15U    /* rests double, so that a short outage costs a short wait */
#define LONGEST_REST_STEPS 120U /* so a node listens at most 2.5% of the time */

/* A new epoch starts among these with odds of 1e-6, and is then joined late. */
#define REMEMBERED_ROUNDS 4096U

static uint32_t step_ticks(const twr_machine_config_t *config)
{
    return config->round_ticks - config->round_ticks / 4U;
}

static void reset_search(twr_search_t *search, bool has_joined)
{
    *search = (twr_search_t){
        .listen_steps = FIRST_LISTEN_STEPS, .next_rest_steps = FIRST_REST_STEPS, .has_joined = has_joined};
}

/* Rests vary in length, or a node could wake in the turn of an absent relay every time. */
static void count_step(twr_search_t *search, uint32_t now)
{
    if (search->rest_steps > 0) {
        search->rest_steps--;
    } else if (--search->listen_steps == 0) {
        search->rest_steps = (uint8_t)(search->next_rest_steps + mix(now) % 8U);
        search->next_rest_steps = (uint8_t)lesser(2U * search->next_rest_steps, LONGEST_REST_STEPS);
        search->listen_steps = LISTEN_STEPS;
    }
}

/* Whether this is a round that the node has left behind, and that no restarted S1 can have reached again. */
static bool is_stale(const twr_machine_t *machine, uint32_t round)
{
    const uint32_t last_heard = machine->timing.timed_round;
    const uint32_t rounds_since = machine->round - last_heard + machine->search.rounds;

    return machine->search.has_joined && last_heard - round < REMEMBERED_ROUNDS &&
           round > rounds_since + SILENT_ROUNDS;
}

#endif
