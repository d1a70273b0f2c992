/* Runs a vector set on whatever implements twr.h, on a host or a target. It needs no C library.
 *
 * It prints one line a case, which `twrelay vectors check DIR --results FILE` reads, and judges each case
 * itself as well.
 *
 *   -DTWR_TRACE        also print and judge the intermediate values (see twr_trace.h)
 *   -DTWR_SKIP_ADC     leave out a stage that your implementation lacks; likewise for every other stage
 */
#ifndef TWR_RUNNER_H
#define TWR_RUNNER_H

#ifdef __cplusplus
extern "C" {
#endif

/* Returns the number of cases that failed. */
long twr_run_vectors(void (*put)(char character));

#ifdef __cplusplus
}
#endif

#endif
