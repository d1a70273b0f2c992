/* An example of a port. Its UART is standard input and output, so that a core can be tried on a computer.
 * In the folder of the export:
 *
 *   cc -I. -Iboard *.c board/twr_*.c board/example/pipe_port.c -o server
 *   socat PTY,link=tty,rawer EXEC:./server &
 *   twrelay hil --port ./tty
 */
#include <stdio.h>
#include <stdlib.h>

#include "twr_port.h"
#include "twr_server.h"

/* On a board, give the program in flash as the image. Without one, `hil` cannot resume a run. */
void twr_port_identify(twr_port_identity_t *identity)
{
    identity->name = "pipe";
    identity->ticks_per_second = 0;
    identity->image = NULL;
    identity->image_bytes = 0;
}

void twr_port_start(void)
{
}

uint8_t twr_port_read(void)
{
    (void)fflush(stdout);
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

uint32_t twr_port_ticks(void)
{
    return 0;
}

int main(void)
{
    twr_serve();
    return 1;
}
