/* The runner's intermediate values. */
#ifndef TWR_STEPS_H
#define TWR_STEPS_H

struct twr_vector_step;

/* Calls a relay or receive operation, and under TWR_TRACE reports its steps against the expected ones. */
void twr_run_with_steps(void (*operation)(const void *input, void *output), const void *input, void *output,
                        const struct twr_vector_step *expected, int expected_count);

#endif
