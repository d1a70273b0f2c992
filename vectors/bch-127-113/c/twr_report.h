/* The runner's result lines: each value is printed and compared with the expected one. */
#ifndef TWR_REPORT_H
#define TWR_REPORT_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    TWR_AS_NUMBER,
    TWR_AS_BYTE,
    TWR_AS_CRC
} twr_notation_t;

void twr_report_start(void (*put)(char character), uint32_t set_id);

/* Prints the verdict, and returns the number of cases that failed. */
long twr_report_finish(void);

void twr_report_case(const char *id);

/* Starts a value. Its elements follow; a negative number comes in two's complement. */
void twr_report_value(const char *name, twr_notation_t notation);
void twr_report_element(uint32_t got, uint32_t expected);

/* Fails the case for a value that one side has and the other lacks. */
void twr_report_stray(const char *name);

#endif
