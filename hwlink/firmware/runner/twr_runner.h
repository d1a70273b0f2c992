/* Runs a vector set on whatever implements twr.h, on a host or a target. It needs no C library.
 *
 * It prints one line a case, which `twrelay vectors check DIR --results FILE` reads, and checks each case
 * itself as well. Before that it tries the case against each promise of twr.h: see twr_trials.c.
 *
 *   -DTWR_TRACE             also print and check the intermediate values (see twr_trace.h)
 *   -DTWR_SKIP_ADC          leave out a stage that your implementation lacks; likewise for every other stage
 *   -DTWR_SKIP_INTERRUPTS   for an implementation that is not meant to be reentrant
 *   -DTWR_UNREADABLE=0x...  an address that faults when it is read, if 64 does not
 *   -DTWR_SKIP_TRIALS       one call a case instead of about 70, for a slow simulator
 */
#ifndef TWR_RUNNER_H
#define TWR_RUNNER_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Returns the number of cases that failed. */
long twr_run_vectors(void (*put)(char character));

/* What a platform can add to that. Each may be null. twr_runner_main.c has all for POSIX. */
typedef struct {
    /* Return run(stage), 0 to 255, from a copy of the program as it is now; 255 if it crashes. */
    int (*in_a_copy)(int (*run)(int stage), int stage);
    /* Make a timer's interrupt call twr_runner_interrupt(), within some microseconds if it can. */
    void (*interrupt_soon)(void);
    /* Memory for a word of samples or more, aligned to 8, where an access just outside either end faults. */
    void *fenced;
    unsigned fenced_size;
} twr_platform_t;

long twr_run_vectors_on(void (*put)(char character), const twr_platform_t *platform);

/* Makes a second call inside the one that it interrupts. */
void twr_runner_interrupt(void);

/* For a watchdog: whether no call has ended since it last asked. */
bool twr_runner_is_stuck(void);

/* For a fault handler or a watchdog: fails the case in hand, and prints the verdict. */
void twr_runner_give_up(void);

#ifdef __cplusplus
}
#endif

#endif
