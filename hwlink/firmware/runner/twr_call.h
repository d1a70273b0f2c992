/* One call of the implementation: the memory that is passed to it, and what becomes of its results.
 *
 * Every call of a stage gets its buffers at the same addresses, as in real firmware, with guard bytes
 * before and after each.
 */
#ifndef TWR_CALL_H
#define TWR_CALL_H

#include "twr_report.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef void (*twr_stage_function_t)(const void *own_case, const void *other_case);

enum {
    TWR_COMPARE,
    TWR_DISCARD,
    TWR_PRINT
};

enum {
    TWR_PASSED,
    TWR_NULL,
    TWR_DANGLING
};

/* How a call is made. All zeros is the plainest way. */
typedef struct {
    uint8_t results;
    uint8_t fill;      /* of the guards, the outputs and, unless it is 0, the stack */
    uint8_t shift;     /* every array starts this many elements, 0 to 3, past an aligned address */
    bool as_stored;    /* input arrays are the case's own constants, which cannot be written */
    bool stale;        /* outputs start as the previous call left them */
    bool overlap;      /* buffers are one wherever twr.h allows it */
    uint8_t unread;    /* what a pointer is that must not be read */
    int changed_input; /* counted from 1: some of it comes from the other case */
    unsigned part;     /* any number: it picks that part */
    int moved_buffer;  /* counted from 1: it lies in `elsewhere`, at the end if `part` is odd */
    uint8_t *elsewhere;
    unsigned elsewhere_size;
} twr_setup_t;

/* Returns a fault of its own kind, or `if_wrong` where a result differs from the expected one. */
twr_fault_t twr_call(twr_stage_function_t stage, const void *own_case, const void *other_case,
                     const twr_setup_t *setup, twr_fault_t if_wrong);

/* Calls the stage if the implementation is running now, and disturbs none of the memory passed to it. */
void twr_call_inside(twr_stage_function_t stage, const void *own_case);

/* Of the latest call. */
int twr_call_inputs(void);
int twr_call_buffers(void);

/* For a stage's function, in this order. Inputs: */
uint32_t twr_scalar(uint32_t own, uint32_t other);
const void *twr_array(const void *own, const void *other, unsigned size, unsigned element_size);
const void *twr_read_only_if(bool needed, const void *array);
const void *twr_structure(const void *input, unsigned size);
void twr_fill(void *memory, unsigned size, uint8_t value);

/* Outputs. An element size of 0 stands for a structure. */
void *twr_output(unsigned size, unsigned element_size);
/* Moves an input to the start of the output: always, or in the trial of overlap. Returns where it is. */
const void *twr_in_place(bool always, void *output, const void *input, unsigned size);

/* Around the call itself. */
void twr_enter(void);
void twr_leave(void);

/* Results. */
void twr_value(const char *name, twr_notation_t notation);
void twr_element(uint32_t got, uint32_t expected);
/* Something else that must hold. It is looked at in the case's last call only. */
void twr_check_once(bool (*holds)(void), twr_fault_t fault);

#ifdef __cplusplus
}
#endif

#endif
