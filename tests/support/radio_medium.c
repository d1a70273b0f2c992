/* Nodes that run the schedule on one simulated channel, each with a clock of its own. radio_medium.py writes
 * the script that this reads, and says what its settings and events mean. Times are microseconds of true
 * time.
 */
#define _GNU_SOURCE
#undef _FORTIFY_SOURCE /* its longjmp refuses to change stacks */
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include "radio_medium.h"
#include "twr.h"

#define MOST_NODES 12
#define REMEMBERED 64 /* words on the air, and payloads of each source */
#define OLDEST_STALE_ROUNDS 16

typedef long long us_t;

enum {
    BLOCKING,
    EXAMPLE,
    RELEASED
};

typedef struct {
    us_t time;
    uint8_t bytes[TWR_WORD_BYTES];
} record_t;

typedef struct {
    record_t records[REMEMBERED];
    unsigned count;
} history_t;

typedef struct {
    long long rounds, delivered, wrong, sent, sending, listening;
    us_t first_delivery, first_sent, last_sent;
} counts_t;

typedef struct {
    node_settings_t settings;
    int program, has_epoch;
    bool is_fresh;
    jmp_buf context;
    char stack[1 << 16];
    double ticks_per_us, ticks_at_origin;
    us_t origin, wakes, stalled_until, cut_until, deaf_to_s1_until, sending_until, called;
    us_t listening_since, listening_counted_to;
    bool is_listening;
    uint8_t *inbox; /* set while a packet can still arrive */
    uint8_t payload[TWR_WORD_BYTES];
    history_t payloads;
    counts_t counts;
    uint32_t round;
} node_t;

static const counts_t no_counts = {.first_delivery = -1, .first_sent = -1, .last_sent = -1};
static node_t nodes[MOST_NODES], *nodes_end = nodes, *self;
static jmp_buf scheduler;
static history_t air;
static us_t true_time, packet_us, guard_us, round_us, jitter_us;
static double clock_hz, bit_errors, missed, direct_missed, noise, stale;
static int random_bytes, sync_bits, sync_errors, sync_repeats, listen_bits, prints_words;

static bool happens(double probability)
{
    return probability > 0 && drand48() < probability;
}

/* How many bits are right before the next wrong one. */
static double right_bits(double error_rate)
{
    return error_rate > 0 ? floor(log(1 - drand48()) / log(1 - error_rate)) : INFINITY;
}

static void remember(history_t *history, const uint8_t *bytes)
{
    record_t *record = &history->records[history->count++ % REMEMBERED];

    record->time = true_time;
    memcpy(record->bytes, bytes, TWR_WORD_BYTES);
}

static void fill_at_random(uint8_t *bytes, int count)
{
    for (int i = 0; i < count; i++) {
        bytes[i] = (uint8_t)(256 * drand48());
    }
}

/* Puts a word of the last rounds in its place, if it draws one. */
static void make_stale(uint8_t *word)
{
    const record_t *record = &air.records[lrand48() % REMEMBERED];

    if (record->time > 0 && true_time - record->time < OLDEST_STALE_ROUNDS * round_us) {
        memcpy(word, record->bytes, TWR_WORD_BYTES);
    }
}

static void yield_for(us_t duration)
{
    self->wakes = true_time + duration;
    if (!_setjmp(self->context)) {
        _longjmp(scheduler, 1);
    }
}

static double ticks_of(const node_t *node)
{
    return node->ticks_at_origin + (double)(true_time - node->origin) * node->ticks_per_us;
}

uint32_t medium_now(void)
{
    return (uint32_t)(long long)ticks_of(self);
}

void medium_sleep(uint32_t ticks)
{
    yield_for((us_t)(ticks / self->ticks_per_us) + 1);
}

static bool matches_sync_word(double error_rate)
{
    int errors = 0;

    for (double bit = right_bits(error_rate); bit < sync_bits && errors <= sync_errors;
         bit += 1 + right_bits(error_rate)) {
        errors++;
    }
    return errors <= sync_errors;
}

/* The radio must not lock on the noise before a packet, and must then hear a copy of the sync word. */
static bool hears_sync_word(void)
{
    bool is_heard = sync_bits == 0;

    for (int bit = 0; sync_bits > 0 && bit < listen_bits; bit++) {
        const unsigned wrong_bits = (unsigned)mrand48() >> (32 - sync_bits);

        if (__builtin_popcount(wrong_bits) <= sync_errors) {
            return false;
        }
    }
    for (int copy = 0; copy < sync_repeats && !is_heard; copy++) {
        is_heard = matches_sync_word(bit_errors);
    }
    return is_heard;
}

static void deliver(const uint8_t *word, us_t start, node_t *to)
{
    const bool is_direct = self->settings.role < 2 && to->settings.role < 2;
    const bool is_cut = to->cut_until > start || self->cut_until > start ||
                        (to->deaf_to_s1_until > start && self->settings.role == 0);
    double error_rate = bit_errors;

    if (!to->inbox || to->listening_since > start || is_cut || happens(is_direct ? direct_missed : missed) ||
        !hears_sync_word()) {
        return;
    }
    for (const node_t *node = nodes; node < nodes_end; node++) {
        if (node != self && node->sending_until > start && node->cut_until <= start) {
            error_rate = 0.5;
        }
    }
    memcpy(to->inbox, word, TWR_WORD_BYTES);
    for (double bit = right_bits(error_rate); bit < 8 * TWR_WORD_BYTES; bit += 1 + right_bits(error_rate)) {
        to->inbox[(int)bit / 8] ^= (uint8_t)(0x80 >> (int)bit % 8);
    }
    to->inbox = NULL;
    to->wakes = true_time + (us_t)((double)jitter_us * drand48());
}

static void print_bytes(const uint8_t *bytes, int count)
{
    printf(" ");
    for (int i = 0; i < count; i++) {
        printf("%02x", bytes[i]);
    }
}

void medium_send(const uint8_t *word)
{
    const us_t start = true_time;
    uint8_t on_air[TWR_WORD_BYTES];

    if (prints_words) {
        printf("word %d %lld", (int)(self - nodes), start);
        print_bytes(word, TWR_WORD_BYTES);
        print_bytes(self->payload, TWR_PAYLOAD_BYTES);
        printf("\n");
    }
    memcpy(on_air, word, TWR_WORD_BYTES);
    if (happens(stale)) {
        make_stale(on_air);
    }
    remember(&air, word);
    remember(&self->payloads, self->payload);
    self->counts.sent++;
    self->counts.sending += packet_us;
    self->counts.last_sent = start;
    if (self->counts.first_sent < 0) {
        self->counts.first_sent = start;
    }
    self->sending_until = start + packet_us;
    yield_for(packet_us);
    for (node_t *to = nodes; to < nodes_end && true_time == start + packet_us; to++) {
        deliver(on_air, start, to);
    }
}

static void count_listening(node_t *node)
{
    if (node->is_listening) {
        node->counts.listening += true_time - node->listening_counted_to;
    }
    node->listening_counted_to = true_time;
}

bool medium_receive(uint8_t *word, uint32_t ticks)
{
    const us_t duration = (us_t)(ticks / self->ticks_per_us);
    bool has_arrived = duration > packet_us && happens(noise);

    self->listening_since = self->listening_counted_to = true_time;
    self->is_listening = true;
    if (has_arrived) {
        fill_at_random(word, TWR_WORD_BYTES);
        yield_for(packet_us + (us_t)((double)(duration - packet_us) * drand48()));
    } else {
        self->inbox = word;
        medium_sleep(ticks);
        has_arrived = self->inbox == NULL;
        self->inbox = NULL;
    }
    count_listening(self);
    self->is_listening = false;
    return has_arrived;
}

void medium_fill(uint8_t *payload)
{
    memset(self->payload, 0, sizeof self->payload);
    fill_at_random(self->payload, random_bytes < TWR_PAYLOAD_BYTES ? random_bytes : TWR_PAYLOAD_BYTES);
    self->payload[TWR_PAYLOAD_BYTES - 1] &=
        (uint8_t)(0xFF << (8 * TWR_PAYLOAD_BYTES - TWR_PAYLOAD_BITS) & 0xFF);
    memcpy(payload, self->payload, TWR_PAYLOAD_BYTES);
    self->called = true_time;
}

/* Whether the other source of this node's network and release sent it during this node's call. */
static bool is_right(const uint8_t *payload)
{
    for (const node_t *node = nodes; node < nodes_end; node++) {
        const bool is_partner = node->settings.role == 1 - self->settings.role &&
                                node->settings.network == self->settings.network &&
                                (node->program == RELEASED) == (self->program == RELEASED);

        for (int i = 0; is_partner && i < REMEMBERED; i++) {
            const record_t *sent = &node->payloads.records[i];

            if (sent->time >= self->called && memcmp(sent->bytes, payload, TWR_PAYLOAD_BYTES) == 0) {
                return true;
            }
        }
    }
    return false;
}

void medium_count(bool took_part, const uint8_t *delivered, uint32_t round)
{
    self->round = round;
    self->counts.rounds += took_part;
    if (delivered != NULL && !is_right(delivered)) {
        self->counts.wrong++;
    } else if (delivered != NULL && self->counts.delivered++ == 0) {
        self->counts.first_delivery = true_time;
    }
}

static void run_program(void)
{
    void (*const programs[])(const node_settings_t *) = {run_node, run_example_node, run_released_node};

    programs[self->program](&self->settings);
    fprintf(stderr, "the schedule refused its settings\n");
    exit(1);
}

/* The clock wraps within 100 million ticks of each start. An epoch counts the node's starts. */
static void restart(node_t *node, us_t at)
{
    count_listening(node);
    node->origin = node->wakes = at;
    node->ticks_at_origin = 4294967296.0 - 1e8 * drand48();
    node->inbox = NULL;
    node->is_listening = false;
    node->is_fresh = true;
    node->settings.epoch += (uint32_t)node->has_epoch;
}

/* Later switches use _longjmp, because swapcontext makes a system call. */
static void switch_to_self(void)
{
    static ucontext_t first;

    if (_setjmp(scheduler)) {
        return;
    }
    if (!self->is_fresh) {
        _longjmp(self->context, 1);
    }
    self->is_fresh = false;
    getcontext(&first);
    first.uc_stack.ss_sp = self->stack;
    first.uc_stack.ss_size = sizeof self->stack;
    makecontext(&first, run_program, 0);
    setcontext(&first);
}

static us_t next_step(const node_t *node)
{
    return node->wakes > node->stalled_until ? node->wakes : node->stalled_until;
}

static void run_until(us_t end)
{
    for (;;) {
        self = nodes;
        for (node_t *node = nodes; node < nodes_end; node++) {
            self = next_step(node) < next_step(self) ? node : self;
        }
        if (next_step(self) >= end) {
            true_time = end;
            return;
        }
        true_time = next_step(self);
        switch_to_self();
    }
}

static void print_counts(void)
{
    for (node_t *node = nodes; node < nodes_end; node++) {
        const counts_t *counts = &node->counts;

        count_listening(node);
        printf("counts %lld %lld %lld %lld %lld %lld %lld %lld %lld %lu\n", counts->rounds, counts->delivered,
               counts->wrong, counts->sent, counts->sending, counts->listening, counts->first_delivery,
               counts->first_sent, counts->last_sent, (unsigned long)node->round);
        node->counts = no_counts;
    }
}

static void apply(const char *kind, node_t *node, us_t amount)
{
    if (strcmp(kind, "count") == 0) {
        print_counts();
    } else if (strcmp(kind, "reset") == 0) {
        restart(node, true_time + amount);
    } else if (strcmp(kind, "cut") == 0) {
        node->cut_until = true_time + amount;
    } else if (strcmp(kind, "deaf") == 0) {
        node->deaf_to_s1_until = true_time + amount;
    } else if (strcmp(kind, "stall") == 0) {
        node->stalled_until = true_time + amount;
    } else if (strcmp(kind, "pause") == 0) {
        node->origin += amount;
        node->wakes += amount;
    } else if (strcmp(kind, "warm") == 0) {
        node->ticks_at_origin = ticks_of(node);
        node->origin = true_time;
        node->ticks_per_us *= 1 + (double)amount * 1e-9;
    } else {
        exit(2);
    }
}

static uint32_t in_ticks(us_t duration)
{
    return (uint32_t)llround((double)duration * clock_hz / 1e6);
}

static bool read_node(node_t *node)
{
    node_settings_t *settings = &node->settings;
    double rate;
    us_t starts;

    if (scanf(" node %d %u %u %d %lf %lld", &settings->role, &settings->network, &settings->epoch,
              &node->program, &rate, &starts) != 6) {
        return false;
    }
    settings->packet_ticks = in_ticks(packet_us);
    settings->guard_ticks = in_ticks(guard_us);
    settings->round_ticks = in_ticks(round_us);
    node->ticks_per_us = rate * clock_hz / 1e6;
    node->counts = no_counts;
    restart(node, starts);
    node->has_epoch = settings->epoch != 0;
    return true;
}

int main(void)
{
    long seed;
    us_t time, amount;
    int index;
    char kind[8];

    if (scanf("%ld %d %d", &seed, &random_bytes, &prints_words) != 3 ||
        scanf("%lld %lld %lld %lld %lf", &packet_us, &guard_us, &round_us, &jitter_us, &clock_hz) != 5 ||
        scanf("%lf %lf %lf %lf %lf", &bit_errors, &missed, &direct_missed, &noise, &stale) != 5 ||
        scanf("%d %d %d %d", &sync_bits, &sync_errors, &sync_repeats, &listen_bits) != 4) {
        return 2;
    }
    srand48(seed);
    while (nodes_end < nodes + MOST_NODES && read_node(nodes_end)) {
        nodes_end++;
    }
    while (scanf("%lld %d %7s %lld", &time, &index, kind, &amount) == 4) {
        run_until(time);
        apply(kind, &nodes[index], amount);
    }
    return feof(stdin) ? 0 : 2;
}
