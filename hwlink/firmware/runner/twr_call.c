#include "twr_call.h"

#include "twr.h"
#include "twr_runner.h"

/* An operating system leaves the first page unmapped. */
#ifndef TWR_UNREADABLE
#define TWR_UNREADABLE 64
#endif

#ifdef TWR_RELAYS
#define MOST_WORDS (1U + TWR_RELAYS)
#else
#define MOST_WORDS 2U
#endif
#define MOST_BUFFERS (MOST_WORDS + 4U) /* with the own message, the links, and two structures */
#define GUARD_BYTES (sizeof(int) > 2 ? 32U : 8U)
#define ALIGNED 8U
#define OUTPUT_BYTES (TWR_WORD_BYTES + 2U * TWR_SYNDROMES + 40U)
#define INPUT_BYTES                                                                                          \
    (MOST_WORDS * TWR_N * sizeof(twr_sample_t) + TWR_MESSAGE_BYTES + 16U * sizeof(void *) + 24U)
#define ARENA_BYTES (INPUT_BYTES + OUTPUT_BYTES + (MOST_BUFFERS + 1U) * (GUARD_BYTES + 2U * ALIGNED))
#define STACK_BYTES (TWR_WORD_BYTES * 6U + 48U * sizeof(void *))

typedef struct {
    unsigned start;
    unsigned size;
    const uint8_t *source; /* null for an output */
} twr_buffer_t;

static struct {
    uint64_t arena[ARENA_BYTES / 8U + 1U]; /* of this type for its alignment */
    uint64_t inner_output[OUTPUT_BYTES / 8U + 1U];
    const twr_setup_t *setup;
    twr_buffer_t buffers[MOST_BUFFERS];
    int buffer_count;
    unsigned used;
    int inputs;
    bool wrong;
    twr_fault_t fault;
} call;

#define ARENA ((uint8_t *)call.arena)

static volatile bool is_running;
static volatile bool is_inner;
static volatile bool has_ended;

/* Through volatile, so that no compiler turns these two into calls of a library. */
void twr_fill(void *memory, unsigned size, uint8_t value)
{
    for (unsigned i = 0; i < size; i++) {
        ((volatile uint8_t *)memory)[i] = value;
    }
}

static void copy_bytes(volatile uint8_t *to, const uint8_t *from, unsigned size)
{
    for (unsigned i = 0; i < size; i++) {
        to[i] = from[i];
    }
}

static bool same_bytes(const uint8_t *a, const uint8_t *b, unsigned size)
{
    while (size > 0 && a[size - 1] == b[size - 1]) {
        size--;
    }
    return size == 0;
}

static uint8_t *new_buffer(const void *source, unsigned size, unsigned element_size)
{
    twr_buffer_t *buffer = &call.buffers[call.buffer_count++];

    buffer->start = ((call.used + GUARD_BYTES + ALIGNED - 1) & ~(ALIGNED - 1));
    buffer->start += call.setup->shift * element_size;
    buffer->size = size;
    buffer->source = (const uint8_t *)source;
    twr_fill(ARENA + call.used, buffer->start - call.used, call.setup->fill);
    call.used = buffer->start + size;
    twr_fill(ARENA + call.used, GUARD_BYTES, call.setup->fill);
    if (source) {
        copy_bytes(ARENA + buffer->start, buffer->source, size);
    } else if (!call.setup->stale) {
        twr_fill(ARENA + buffer->start, size, call.setup->fill);
    }
    if (call.buffer_count == call.setup->moved_buffer && size <= call.setup->elsewhere_size) {
        uint8_t *moved =
            call.setup->elsewhere + (call.setup->part & 1U ? call.setup->elsewhere_size - size : 0);

        copy_bytes(moved, ARENA + buffer->start, size);
        return moved;
    }
    return ARENA + buffer->start;
}

static bool is_the_changed_input(void)
{
    return !is_inner && ++call.inputs == call.setup->changed_input;
}

/* A value made of whole bytes of two others is in their range, as every range ends at a power of two. */
uint32_t twr_scalar(uint32_t own, uint32_t other)
{
    static const uint32_t parts[4] = {0xFFFFFFFFU, 0xFFFFFF00U, 0xFFFF0000U, 0xFFU};

    if (!is_the_changed_input()) {
        return own;
    }
    const uint32_t change = (own ^ other) & parts[call.setup->part & 3U];
    return change != 0 ? own ^ change : other;
}

/* Each way leaves alone something that a cache might be keyed by: an end, all but one element, the sum. */
static void change_part(uint8_t *array, const uint8_t *own, const uint8_t *other, unsigned size,
                        unsigned step)
{
    const unsigned quarter = (size >> 2) & ~(step - 1);
    unsigned anywhere = (call.setup->part >> 3) & ~(step - 1);

    while (anywhere >= size) {
        anywhere -= size;
    }
    const unsigned starts[7] = {0, 0, quarter, size - quarter, 0, size - step, anywhere};
    const unsigned sizes[7] = {size, quarter, 2 * quarter, quarter, step, step, step};
    const unsigned way = call.setup->part & 7U;

    if (way < 7) {
        copy_bytes(array + starts[way], other + starts[way], sizes[way]);
    }
    for (unsigned at = 0; way == 7 && at + step < size; at += step) {
        copy_bytes(array + at, own + size - 2 * step - at, step); /* backward, but for the last */
    }
}

const void *twr_array(const void *own, const void *other, unsigned size, unsigned element_size)
{
    const bool changed = is_the_changed_input();

    if (is_inner || call.setup->as_stored) {
        return own;
    }
    for (int i = 0; call.setup->overlap && i < call.buffer_count; i++) {
        const twr_buffer_t *earlier = &call.buffers[i];

        if (earlier->size == size && same_bytes(earlier->source, (const uint8_t *)own, size)) {
            return ARENA + earlier->start;
        }
    }
    uint8_t *array = new_buffer(own, size, element_size);
    if (changed && other) {
        change_part(array, (const uint8_t *)own, (const uint8_t *)other, size, element_size);
    }
    return array;
}

const void *twr_read_only_if(bool needed, const void *array)
{
    if (needed || is_inner || call.setup->unread == TWR_PASSED) {
        return array;
    }
    return call.setup->unread == TWR_NULL ? 0 : (const void *)(uintptr_t)(TWR_UNREADABLE);
}

const void *twr_structure(const void *input, unsigned size)
{
    return is_inner ? input : new_buffer(input, size, 0);
}

void *twr_output(unsigned size, unsigned element_size)
{
    return is_inner ? (uint8_t *)call.inner_output : new_buffer(0, size, element_size);
}

const void *twr_in_place(bool always, void *output, const void *input, unsigned size)
{
    if (!always && (is_inner || !call.setup->overlap)) {
        return input;
    }
    copy_bytes((uint8_t *)output, (const uint8_t *)input, size);
    return output;
}

/* What the implementation's local variables start with. */
static void fill_stack(void)
{
    uint8_t stack[STACK_BYTES];

    twr_fill(stack, sizeof stack, call.setup->fill);
}

void twr_enter(void)
{
    void (*volatile not_inlined)(void) = fill_stack;

    if (!is_inner) {
        if (call.setup->fill != 0) {
            not_inlined();
        }
        is_running = true;
    }
}

static void check_guard(unsigned start, unsigned end)
{
    for (unsigned i = start; i < end; i++) {
        if (ARENA[i] != call.setup->fill) {
            call.fault = TWR_FAULT_BOUNDS;
        }
    }
}

void twr_leave(void)
{
    unsigned end = 0;

    if (is_inner) {
        return;
    }
    is_running = false;
    has_ended = true;
    for (int i = 0; call.setup->results != TWR_DISCARD && i < call.buffer_count; i++) {
        const twr_buffer_t *buffer = &call.buffers[i];

        if (buffer->source && !same_bytes(ARENA + buffer->start, buffer->source, buffer->size)) {
            call.fault = TWR_FAULT_INPUT;
        }
        check_guard(end, buffer->start);
        end = buffer->start + buffer->size;
        check_guard(end, end + GUARD_BYTES);
    }
}

void twr_value(const char *name, twr_notation_t notation)
{
    if (!is_inner && call.setup->results == TWR_PRINT) {
        twr_report_value(name, notation);
    }
}

void twr_element(uint32_t got, uint32_t expected)
{
    if (!is_inner && call.setup->results == TWR_PRINT) {
        twr_report_element(got, expected);
    } else if (!is_inner && call.setup->results == TWR_COMPARE && got != expected) {
        call.wrong = true;
    }
}

void twr_check_once(bool (*holds)(void), twr_fault_t fault)
{
    if (!is_inner && call.setup->results == TWR_PRINT && !holds()) {
        call.fault = fault;
    }
}

twr_fault_t twr_call(twr_stage_function_t stage, const void *own_case, const void *other_case,
                     const twr_setup_t *setup, twr_fault_t if_wrong)
{
    is_running = false;
    is_inner = false;
    call.setup = setup;
    call.buffer_count = 0;
    call.used = 0;
    call.inputs = 0;
    call.wrong = false;
    call.fault = TWR_FAULT_NONE;
    stage(own_case, other_case);
    return call.fault == TWR_FAULT_NONE && call.wrong ? if_wrong : call.fault;
}

void twr_call_inside(twr_stage_function_t stage, const void *own_case)
{
    if (is_running && !is_inner) {
        is_inner = true;
        stage(own_case, own_case);
        is_inner = false;
    }
}

int twr_call_inputs(void)
{
    return call.inputs;
}

int twr_call_buffers(void)
{
    return call.buffer_count;
}

bool twr_runner_is_stuck(void)
{
    const bool stuck = !has_ended;

    has_ended = false;
    return stuck;
}
