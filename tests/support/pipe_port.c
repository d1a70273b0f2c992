/* A port whose UART is standard input and output, so that the server can run under the sanitizers. */
#include <stdio.h>
#include <stdlib.h>

#include "twr_port.h"
#include "twr_server.h"

void twr_port_identify(twr_port_identity_t *identity)
{
    identity->name = "pipe";
    identity->ticks_per_second = 1000;
    identity->image = (const uint8_t *)"123456789";
    identity->image_bytes = 9;
}

void twr_port_start(void)
{
}

uint8_t twr_port_read(void)
{
    const int byte = getchar();

    if (byte == EOF) {
        exit(0);
    }
    return (uint8_t)byte;
}

void twr_port_write(uint8_t byte)
{
    putchar(byte);
}

/* Each operation takes 7 ticks, and the first one sees the count wrap. */
uint32_t twr_port_ticks(void)
{
    static uint32_t ticks = UINT32_MAX - 9;

    return ticks += 7;
}

int main(void)
{
    twr_serve();
    return 1;
}
