/* A node on the simulated medium. It is written against the released twr_schedule.h, and builds with either
 * schedule. Only a network or an epoch takes a newer call. */
#include <string.h>

#include "radio_medium.h"
#include "twr.h"

#ifdef RELEASED
#undef TWR_HASHED
#define TWR_HASHED(name) name##_released
#define run_node run_released_node
#include "twr_schedule.c"
#else
#include "twr_schedule.h"
#endif

static bool start(twr_schedule_t *schedule, const twr_schedule_config_t *config, const node_settings_t *node)
{
#ifndef RELEASED
    if (node->network != 0 || node->epoch != TWR_NO_EPOCH) {
        return twr_schedule_init(schedule, config, node->network, node->epoch) == TWR_INIT_OK;
    }
#endif
    (void)node;
    return twr_schedule_start(schedule, config);
}

void run_node(const node_settings_t *node)
{
    /* With -Wextra, a field added to the structure makes this an error. */
    const twr_schedule_config_t positional = {
        (twr_role_t)node->role, node->packet_ticks, node->guard_ticks, node->round_ticks, medium_send,
        medium_receive,         medium_now,         medium_sleep};
    const twr_schedule_config_t designated = {.role = (twr_role_t)node->role,
                                              .packet_ticks = node->packet_ticks,
                                              .guard_ticks = node->guard_ticks,
                                              .round_ticks = node->round_ticks,
                                              .send = medium_send,
                                              .receive = medium_receive,
                                              .now = medium_now,
                                              .sleep = medium_sleep};
    twr_schedule_t schedule;
    uint8_t payload[TWR_PAYLOAD_BYTES];
    uint8_t *const of_source = node->role < TWR_ROLE_RELAY1 ? payload : NULL;

    memset(&schedule, 0xA5, sizeof schedule);
    if (!start(&schedule, node->role == TWR_ROLE_S2 ? &designated : &positional, node)) {
        return;
    }
    for (;;) {
        medium_fill(payload);
        const twr_round_result_t result = twr_schedule_round(&schedule, of_source, of_source);

        medium_count(result != TWR_ROUND_WAITING, result == TWR_ROUND_DELIVERED ? payload : NULL,
                     schedule.round);
    }
}
