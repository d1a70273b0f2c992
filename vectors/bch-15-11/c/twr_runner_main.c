/* The runner on a host. On a target, leave this file out and pass your UART's output function. */
#include <stdio.h>

#include "twr_runner.h"

static void put(char character)
{
    (void)putchar(character);
}

int main(void)
{
    return twr_run_vectors(put) == 0 ? 0 : 1;
}
