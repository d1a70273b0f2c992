/* Each case is called many times, once for each way in which an implementation can break a promise of
 * twr.h and still give right results on a quiet bench. Only the last, plain call is printed.
 */
#include "twr_trials.h"

#include "twr_steps.h"

#ifdef TWR_SKIP_TRIALS
#define WITH_TRIALS 0
#else
#define WITH_TRIALS 1
#endif

#define PERTURBED_CALLS 15 /* more than any stage has inputs */
#define INTERRUPTS_A_STAGE 160U
#define MOST_CALLS_AN_INTERRUPT 30000U
#define TURNS 32U
#define RUN_OF_CALLS 20 /* with one outcome, for whatever adapts to that */
#define MOST_FIRST_CASES 250U

/* clang-format off */
static const twr_setup_t plain =     {TWR_COMPARE, 0x00, 0, false, false, false, TWR_PASSED, 0, 0, 0, 0, 0};
static const twr_setup_t unchecked =  {TWR_DISCARD, 0x00, 0, false, false, false, TWR_PASSED, 0, 0, 0, 0, 0};
static const twr_setup_t stale =     {TWR_COMPARE, 0x00, 0, false, true,  false, TWR_PASSED, 0, 0, 0, 0, 0};
static const twr_setup_t printed =   {TWR_PRINT,   0xFF, 0, true,  false, false, TWR_PASSED, 0, 0, 0, 0, 0};
static const struct {
    twr_setup_t setup;
    twr_fault_t fault;
} trials[] = {
    /*             fill  shift stored stale  overlap unread */
    {{TWR_COMPARE, 0xFF, 1, false, false, false, TWR_PASSED, 0, 0, 0, 0, 0}, TWR_FAULT_MEMORY},
    {{TWR_COMPARE, 0xA5, 2, false, false, false, TWR_PASSED, 0, 0, 0, 0, 0}, TWR_FAULT_MEMORY},
    {{TWR_COMPARE, 0x5A, 3, false, false, false, TWR_PASSED, 0, 0, 0, 0, 0}, TWR_FAULT_MEMORY},
    {{TWR_COMPARE, 0xA5, 0, false, false, true,  TWR_PASSED, 0, 0, 0, 0, 0}, TWR_FAULT_OVERLAP},
    {{TWR_COMPARE, 0x00, 0, false, false, false, TWR_NULL, 0, 0, 0, 0, 0}, TWR_FAULT_UNREAD},
    {{TWR_COMPARE, 0x00, 0, false, false, false, TWR_DANGLING, 0, 0, 0, 0, 0}, TWR_FAULT_UNREAD},
};
/* clang-format on */

static struct {
    const twr_platform_t *platform;
    const twr_stage_t *stages;
    const twr_stage_t *stage;
    const void *revisited; /* a case that is tried again, after its line */
    void (*interrupt_soon)(void);
    uint16_t random;
    int changed_input;
    twr_fault_t fault;    /* the first of the case in hand */
    twr_fault_t if_crash; /* what a crash would mean now */
} run;

static const void *volatile inner_case;
static volatile bool interrupted;

static const void *case_at(const twr_stage_t *stage, unsigned index)
{
    return (const char *)stage->cases + (uintptr_t)index * stage->case_size;
}

static uint16_t number_of(const void *own)
{
    return *(const uint16_t *)own;
}

/* Marsaglia's xorshift on 16 bits: the same on every target. */
static unsigned next_random(void)
{
    run.random ^= (uint16_t)(run.random << 7);
    run.random ^= (uint16_t)(run.random >> 9);
    run.random ^= (uint16_t)(run.random << 8);
    return run.random;
}

static const void *any_case(const twr_stage_t *stage)
{
    unsigned index = next_random() & 0xFFFU;

    while (index >= stage->count) {
        index -= stage->count;
    }
    return case_at(stage, index);
}

static void try_case(const void *own, const void *other, const twr_setup_t *setup, twr_fault_t if_wrong)
{
    run.if_crash = setup->unread != TWR_PASSED || setup->moved_buffer != 0 ? if_wrong : TWR_FAULT_CRASH;
    const twr_fault_t fault = twr_call(run.stage->function, own, other, setup, if_wrong);
    if (run.fault == TWR_FAULT_NONE) {
        run.fault = fault;
    }
}

/* Another case empties any cache. A perturbed call, which is this case with part of one input changed, fills
 * it again. A cache whose key leaves out that part then gives this case the perturbed call's result. */
static void try_after_perturbed_call(const void *own)
{
    const void *other = any_case(run.stage);
    twr_setup_t perturbed = unchecked;

    try_case(other, other, &unchecked, TWR_FAULT_NONE);
    run.changed_input = run.changed_input < twr_call_inputs() ? run.changed_input + 1 : 1;
    perturbed.changed_input = run.changed_input;
    perturbed.part = next_random() >> 3;
    try_case(own, other, &perturbed, TWR_FAULT_NONE);
    try_case(own, own, &plain, TWR_FAULT_STATE);
}

/* No fill looks like a real result, as the contents of a reused output do. */
static void try_on_an_old_output(const void *own)
{
    const void *other = any_case(run.stage);

    try_case(other, other, &unchecked, TWR_FAULT_NONE);
    try_case(own, own, &stale, TWR_FAULT_MEMORY);
}

/* Guard bytes cannot see a read, but a guard page can. Each buffer goes against each in turn. */
static void try_at_guard_pages(const void *own)
{
    twr_setup_t setup = plain;

    setup.elsewhere = (uint8_t *)run.platform->fenced;
    setup.elsewhere_size = run.platform->fenced_size;
    for (setup.moved_buffer = 1; setup.moved_buffer <= twr_call_buffers(); setup.moved_buffer++) {
        for (setup.part = 0; setup.part < 2; setup.part++) {
            try_case(own, own, &setup, TWR_FAULT_BOUNDS);
        }
    }
}

void twr_runner_interrupt(void)
{
    if (inner_case) {
        twr_call_inside(run.stage->function, inner_case);
        interrupted = true;
    }
}

static void try_until_interrupted(const void *own)
{
    interrupted = false;
    inner_case = any_case(run.stage);
    run.interrupt_soon();
    for (unsigned calls = 0; !interrupted && calls < MOST_CALLS_AN_INTERRUPT; calls++) {
        try_case(own, own, &plain, TWR_FAULT_REENTRY);
    }
    inner_case = 0;
    if (!interrupted) {
        run.interrupt_soon = 0;
    }
}

static void try_every_way(unsigned index)
{
    const unsigned count = run.stage->count;
    const void *own = case_at(run.stage, index);

    if (index == 0) {
        try_case(own, own, &plain, TWR_FAULT_FIRST_CALL);
    }
    /* A stage of many cases needs fewer for each. */
    for (int made = 0; made < PERTURBED_CALLS; made += count > 200 ? 5 : 1) {
        try_after_perturbed_call(own);
    }
    try_on_an_old_output(own);
    for (unsigned i = 0; i < sizeof trials / sizeof trials[0]; i++) {
        try_case(own, own, &trials[i].setup, trials[i].fault);
    }
    if (run.platform->fenced && run.fault == TWR_FAULT_NONE) { /* a crash would end the run */
        try_at_guard_pages(own);
    }
    for (unsigned done = index; done < INTERRUPTS_A_STAGE; done += count) {
        if (run.interrupt_soon && twr_call_buffers() > 0) {
            try_until_interrupted(own);
        }
    }
}

static void run_case(unsigned index, bool fails_first)
{
    const twr_stage_t *stage = run.stage;
    const void *own = case_at(run.stage, index);

    twr_report_case(stage->name, number_of(own));
    run.fault = TWR_FAULT_NONE;
    if (WITH_TRIALS) {
        try_every_way(index);
    }
    run.if_crash = TWR_FAULT_CRASH;
    if (stage->steps_at != 0) {
        const void *steps = (const char *)own + stage->steps_at;

        twr_report_steps(stage->function, own, *(const int16_t *const *)steps);
    }
    try_case(own, own, &printed, TWR_FAULT_NONE);
    twr_report_fault(run.fault == TWR_FAULT_NONE && fails_first ? TWR_FAULT_FIRST_CALL : run.fault);
}

/* The number, from 1, of the first case that fails when this stage comes before all others; or 0. */
static int first_failure(int stage)
{
    run.stage = &run.stages[stage];
    for (unsigned index = 0; index < run.stage->count && index < MOST_FIRST_CASES; index++) {
        const void *own = case_at(run.stage, index);

        if (twr_call(run.stage->function, own, own, &plain, TWR_FAULT_FIRST_CALL) == TWR_FAULT_FIRST_CALL) {
            return (int)index + 1;
        }
    }
    return 0;
}

/* A node's functions take turns, so what one leaves behind may meet any other. This comes last, when each
 * is known to work alone, and it ends at the first fault. */
static void try_taking_turns(void)
{
    run.if_crash = TWR_FAULT_CRASH;
    for (run.stage = run.stages; run.stage->count > 0; run.stage++) {
        for (const twr_stage_t *before = run.stages; before->count > 0; before++) {
            for (unsigned turn = 0; turn < TURNS && turn < before->count; turn++) {
                const void *own = any_case(run.stage);
                const void *other = any_case(before);

                run.revisited = own;
                for (int left = before == run.stage ? RUN_OF_CALLS : 1; left > 0; left--) {
                    (void)twr_call(before->function, other, other, &unchecked, TWR_FAULT_NONE);
                }
                try_case(own, own, &plain, TWR_FAULT_STATE);
                if (run.fault != TWR_FAULT_NONE) {
                    twr_report_again(run.stage->name, number_of(run.revisited));
                    twr_report_fault(run.fault);
                    return;
                }
            }
        }
    }
}

void twr_run_stages(const twr_stage_t *stages, const twr_platform_t *platform)
{
    static uint8_t first_failures[TWR_MOST_STAGES];

    twr_fill(&run, sizeof run, 0); /* a bare start-up may not have */
    run.platform = platform;
    run.stages = stages;
    run.random = 1;
    run.if_crash = TWR_FAULT_CRASH;
#ifndef TWR_SKIP_INTERRUPTS
    run.interrupt_soon = platform->interrupt_soon;
#endif
    /* Without copies only one stage can be first. The last is chosen, as it calls most of the others. */
    for (int stage = 0; stages[stage].count > 0; stage++) {
        first_failures[stage] = 0;
        if (WITH_TRIALS && platform->in_a_copy) {
            first_failures[stage] = (uint8_t)platform->in_a_copy(first_failure, stage);
        } else if (WITH_TRIALS && stages[stage + 1].count == 0) {
            twr_report_remark("Trying the last stage first");
            first_failures[stage] = (uint8_t)first_failure(stage);
        }
    }
    for (int stage = 0; stages[stage].count > 0; stage++) {
        run.stage = &stages[stage];
        for (unsigned index = 0; index < run.stage->count; index++) {
            /* A copy that crashed is blamed last: the case at fault may well crash here too. */
            const unsigned blamed = first_failures[stage] == 255 ? run.stage->count : first_failures[stage];

            run_case(index, index + 1 == blamed);
        }
    }
    if (WITH_TRIALS && !twr_report_has_failed()) {
        try_taking_turns();
    }
    if (!WITH_TRIALS) {
        twr_report_remark("Not tried: state, overlap, alignment and interrupts");
    } else if (!run.interrupt_soon) {
        twr_report_remark("Not tried: a call inside an interrupt");
    }
}

void twr_runner_give_up(void)
{
    if (run.revisited) {
        twr_report_again(run.stage->name, number_of(run.revisited));
    }
    twr_report_fault(run.fault != TWR_FAULT_NONE ? run.fault : run.if_crash);
    (void)twr_report_finish();
}
