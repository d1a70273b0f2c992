/* The runner's intermediate values. */
#ifndef TWR_STEPS_H
#define TWR_STEPS_H

#include "twr_call.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Under TWR_TRACE, reports a case's steps against the expected ones, which twr_vectors.h describes. */
void twr_report_steps(twr_stage_function_t stage, const void *own_case, const int16_t *expected);

#ifdef __cplusplus
}
#endif

#endif
