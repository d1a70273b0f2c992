/* All that the server needs from a board. A port defines these five functions and calls twr_serve().
 * twr_port_radio.h has three more, which are optional.
 */
#ifndef TWR_PORT_H
#define TWR_PORT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *name;          /* ASCII; the hello carries up to 32 characters */
    uint32_t ticks_per_second; /* of twr_port_ticks; 0 if the board has no timer */
    const uint8_t *image;      /* the program in memory, whose CRC tells one build from another */
    uint32_t image_bytes;      /* 0 if the program cannot read itself */
} twr_port_identity_t;

void twr_port_identify(twr_port_identity_t *identity);

/* Start the clock, the timer and the UART: 8 data bits, no parity, 1 stop bit, no flow control. */
void twr_port_start(void);

/* Wait for the next byte. The host sends nothing while the node computes, so a port needs no buffer. */
uint8_t twr_port_read(void);

/* Send one byte, waiting as long as that takes. */
void twr_port_write(uint8_t byte);

/* A count that runs freely and wraps at 2^32. */
uint32_t twr_port_ticks(void);

#ifdef __cplusplus
}
#endif

#endif
