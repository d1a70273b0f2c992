/* Running the stages of a set. */
#ifndef TWR_TRIALS_H
#define TWR_TRIALS_H

#include "twr_call.h"
#include "twr_runner.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TWR_MOST_STAGES 32

/* Each case starts with its number, a uint16_t. */
typedef struct {
    const char *name;
    twr_stage_function_t function;
    const void *cases;
    unsigned case_size;
    unsigned count;
    unsigned steps_at; /* where in a case the pointer to its steps is, or 0 */
} twr_stage_t;

/* The list ends with a stage that has no cases. */
void twr_run_stages(const twr_stage_t *stages, const twr_platform_t *platform);

#ifdef __cplusplus
}
#endif

#endif
