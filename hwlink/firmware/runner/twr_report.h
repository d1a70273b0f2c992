/* The runner's result lines: each value is printed and compared with the expected one. */
#ifndef TWR_REPORT_H
#define TWR_REPORT_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    TWR_AS_NUMBER,
    TWR_AS_BYTE,
    TWR_AS_CRC
} twr_notation_t;

/* A broken promise. A result line gives its number as `fault`. */
typedef enum {
    TWR_FAULT_NONE,
    TWR_FAULT_BOUNDS,
    TWR_FAULT_INPUT,
    TWR_FAULT_STATE,
    TWR_FAULT_MEMORY,
    TWR_FAULT_OVERLAP,
    TWR_FAULT_UNREAD,
    TWR_FAULT_FIRST_CALL,
    TWR_FAULT_REENTRY,
    TWR_FAULT_CRASH,
    TWR_FAULT_SNR_INDEX
} twr_fault_t;

void twr_report_start(void (*put)(char character), uint32_t set_id);

/* A line of its own, between cases. */
void twr_report_remark(const char *text);

/* Prints the verdict, and returns the number of cases that failed. */
long twr_report_finish(void);

/* The id is printed with the first value, so that a case which never returns is missing from the log. */
void twr_report_case(const char *stage, uint16_t number);

/* A second line for a case that has passed so far. */
void twr_report_again(const char *stage, uint16_t number);

bool twr_report_has_failed(void);

/* Starts a value. Its elements follow; a negative number comes in two's complement. */
void twr_report_value(const char *name, twr_notation_t notation);
void twr_report_element(uint32_t got, uint32_t expected);

/* Fails the case for a value that one side has and the other lacks. */
void twr_report_stray(const char *name);

/* Fails the case, unless a wrong value has: that would fail every trial too. */
void twr_report_fault(twr_fault_t fault);

#ifdef __cplusplus
}
#endif

#endif
