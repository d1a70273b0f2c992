/* Nodes that run twr_schedule.c on one simulated channel, each with a clock of its own.
 *
 *   radio_medium SECONDS DIRECT_MISSED MISSED NOISE BIT_ERRORS < EVENTS
 *
 * The four are probabilities: that a packet is missed on the direct link, and on any other; that a radio
 * reports noise in place of whatever comes; and that a bit is wrong. An event is "TIME ROLE KIND DURATION":
 *
 *   reset   the node is off, and then starts afresh
 *   cut     it neither hears nor is heard
 *   stall   its program stands still, while its clock and its radio go on
 *   pause   its clock stands still as well
 *
 * It prints "sent ROLE TIME PAYLOAD" for each packet, and "received ROLE CALLED RETURNED PAYLOAD" for each
 * payload that is delivered. All times are microseconds of true time.
 */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include "twr_schedule.h"

#define NODES (2 + TWR_RELAYS)
#define PACKET_US 30000
#define GUARD_US 35000
#define ROUND_US 1000000
#define MOST_LATENCY_US 1000

typedef struct {
    ucontext_t context;
    char stack[1 << 16];
    double rate;
    long long clock_origin, wakes, stalled_until, cut_until, listening_since, sending_until;
    uint8_t *inbox; /* set while a packet can still arrive */
    uint8_t payload[TWR_PAYLOAD_BYTES];
} node_t;

/* Ceramic resonators are within about 0.5%. */
static const double rates[] = {1.005, 0.995, 0.997, 1.004, 1.0, 0.995};
static node_t nodes[NODES], *self;
static ucontext_t scheduler;
static long long true_time;
static double direct_missed, missed, noise, bit_errors;

static void yield_for(long long duration)
{
    self->wakes = true_time + duration;
    swapcontext(&self->context, &scheduler);
}

static void fill_at_random(uint8_t *bytes, int count)
{
    for (int i = 0; i < count; i++) {
        bytes[i] = (uint8_t)(256 * drand48());
    }
}

static void print_payload(const uint8_t *payload)
{
    for (int i = 0; i < TWR_PAYLOAD_BITS / 8; i++) {
        printf("%02x", payload[i]);
    }
    printf("\n");
}

static uint32_t now(void)
{
    return (uint32_t)(long long)((double)(true_time - self->clock_origin) * self->rate);
}

static void sleep_for(uint32_t ticks)
{
    yield_for((long long)(ticks / self->rate) + 1);
}

static void deliver(const uint8_t *word, long long start, node_t *to)
{
    const bool direct = self < nodes + 2 && to < nodes + 2;
    bool collided = false;

    if (!to->inbox || to->listening_since > start || to->cut_until > start || self->cut_until > start ||
        drand48() < (direct ? direct_missed : missed)) {
        return;
    }
    for (const node_t *node = nodes; node < nodes + NODES; node++) {
        collided |= node != self && node->sending_until > start;
    }
    memcpy(to->inbox, word, TWR_WORD_BYTES);
    for (int i = 0; i < 8 * TWR_WORD_BYTES; i++) {
        to->inbox[i / 8] ^= (uint8_t)((drand48() < (collided ? 0.5 : bit_errors)) << i % 8);
    }
    to->inbox = NULL;
    to->wakes = true_time + (long long)(MOST_LATENCY_US * drand48());
}

static void send(const uint8_t *word)
{
    const long long start = true_time;

    printf("sent %d %lld ", (int)(self - nodes), start);
    print_payload(self->payload);
    self->sending_until = start + PACKET_US;
    yield_for(PACKET_US);
    for (node_t *to = nodes; to < nodes + NODES && true_time == start + PACKET_US; to++) {
        deliver(word, start, to);
    }
}

static bool receive(uint8_t *word, uint32_t ticks)
{
    if (ticks > PACKET_US && drand48() < noise) {
        fill_at_random(word, TWR_WORD_BYTES);
        sleep_for(PACKET_US + (uint32_t)((ticks - PACKET_US - 2) * drand48()));
        return true;
    }
    self->inbox = word;
    self->listening_since = true_time;
    sleep_for(ticks);
    const bool arrived = self->inbox == NULL;

    self->inbox = NULL;
    return arrived;
}

static void run_node(void)
{
    const twr_role_t role = (twr_role_t)(self - nodes);
    const twr_schedule_config_t config = {role, PACKET_US, GUARD_US, ROUND_US, send, receive, now, sleep_for};
    twr_schedule_t schedule;

    memset(&schedule, 0xA5, sizeof schedule);
    if (!twr_schedule_start(&schedule, &config)) {
        exit(1);
    }
    for (;;) {
        const long long called = true_time;

        fill_at_random(self->payload, TWR_PAYLOAD_BYTES);
        if (twr_schedule_round(&schedule, self->payload, self->payload) == TWR_ROUND_DELIVERED) {
            printf("received %d %lld %lld ", (int)role, called, true_time);
            print_payload(self->payload);
        }
    }
}

/* The clock wraps within 100 s of each start, and then every 72 minutes. */
static void start(node_t *node, long long at)
{
    node->rate = rates[node - nodes];
    node->clock_origin = at + (long long)(1e8 * drand48());
    node->wakes = at;
    node->inbox = NULL;
    getcontext(&node->context);
    node->context.uc_stack.ss_sp = node->stack;
    node->context.uc_stack.ss_size = sizeof node->stack;
    makecontext(&node->context, run_node, 0);
}

static long long next_step(const node_t *node)
{
    return node->wakes > node->stalled_until ? node->wakes : node->stalled_until;
}

static void run_until(long long end)
{
    for (;;) {
        self = nodes;
        for (node_t *node = nodes; node < nodes + NODES; node++) {
            self = next_step(node) < next_step(self) ? node : self;
        }
        if (next_step(self) > end) {
            return;
        }
        true_time = next_step(self);
        swapcontext(&scheduler, &self->context);
    }
}

int main(int count, char **arguments)
{
    long long time, duration;
    int role;
    char kind[8];

    if (count != 6) {
        return 2;
    }
    direct_missed = atof(arguments[2]);
    missed = atof(arguments[3]);
    noise = atof(arguments[4]);
    bit_errors = atof(arguments[5]);
    srand48(1);
    for (node_t *node = nodes; node < nodes + NODES; node++) {
        start(node, (long long)(ROUND_US * drand48()));
    }
    while (scanf("%lld %d %7s %lld", &time, &role, kind, &duration) == 4) {
        node_t *node = &nodes[role];

        run_until(time);
        if (strcmp(kind, "reset") == 0) {
            start(node, time + duration);
        } else if (strcmp(kind, "cut") == 0) {
            node->cut_until = time + duration;
        } else {
            node->stalled_until = time + duration;
        }
        if (strcmp(kind, "pause") == 0) {
            node->clock_origin += duration;
            node->wakes += duration;
        }
    }
    run_until(atoll(arguments[1]) * 1000000);
    return 0;
}
