/* As much of an Arduino as the sketches use, on the host and in simulated time.
 *
 *   sketch MICROSECONDS
 *
 * Serial goes to standard output, at the speed of its baud rate. Both clocks wrap 30 s after the start.
 */
#pragma once
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define F(text) ((const __FlashStringHelper *)(text))
class __FlashStringHelper;

inline long long true_us, end_us;

inline void spend(long long duration_us)
{
    if ((true_us += duration_us) > end_us) {
        exit(0);
    }
}

inline uint32_t micros()
{
    spend(4);
    return (uint32_t)(true_us - 30000000);
}

inline uint32_t millis()
{
    return (uint32_t)(true_us / 1000 - 30000);
}

inline void delay(uint32_t duration_ms)
{
    spend(1000LL * duration_ms);
}

inline void yield()
{
    spend(500);
}

enum {
    LOW,
    HIGH,
    INPUT
};

inline bool is_input[64];

inline void pinMode(int pin, int mode)
{
    is_input[pin] = mode == INPUT;
}

inline struct Port {
    long baud;

    void begin(long speed)
    {
        baud = speed;
    }
    void print(char letter)
    {
        spend(10000000 / baud);
        putchar(letter);
    }
    void print(const __FlashStringHelper *text)
    {
        for (const char *letter = (const char *)text; *letter; letter++) {
            print(*letter);
        }
    }
    template <class Number> void print(Number number)
    {
        printf("%ld", (long)number);
    }
    template <class... Value> void println(Value... value)
    {
        (print(value), ..., print('\n'));
    }
    explicit operator bool()
    {
        return true;
    }
    void write(uint8_t);
    int available(), read();
} Serial;

void setup(), loop();

int main(int, char **arguments)
{
    end_us = atoll(arguments[1]);
    for (setup();; loop()) {
    }
}
