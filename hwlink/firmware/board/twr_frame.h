/* Frames on the wire: a zero, COBS(content, CRC-32 of the content), a zero. */
#ifndef TWR_FRAME_H
#define TWR_FRAME_H

#include <stdbool.h>
#include <stdint.h>

#include "twr_board_config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* 488 bytes on the wire. DAPLink's 512-byte buffer keeps 19 back for its overflow text.
 * A board with little RAM may define less, down to 64. */
#ifndef TWR_FRAME_CONTENT_BYTES
#define TWR_FRAME_CONTENT_BYTES 480U
#endif

/* 1 asks the host for requests of at most 63 bytes on the wire, for a UART driver that holds no more. */
#ifndef TWR_BOARD_SHORT_FRAMES
#define TWR_BOARD_SHORT_FRAMES 0
#endif

#define TWR_FRAME_CRC_BYTES 4U
#define TWR_FRAME_BUFFER_BYTES (TWR_FRAME_CONTENT_BYTES + TWR_FRAME_CRC_BYTES)

/* All zeros is a parser that has seen nothing. */
typedef struct {
    uint32_t crc;       /* of the bytes so far */
    uint16_t length;    /* one past the buffer's size once the frame is too long */
    uint8_t block_left; /* bytes before the next COBS code */
    bool zero_due;      /* the block ends in a zero, unless the frame ends with it */
    uint8_t content[TWR_FRAME_BUFFER_BYTES];
} twr_parser_t;

/* Take one byte. If it ends a sound frame, returns the length of `content`, and otherwise 0.
 *
 * Every byte takes about the same short time, the last one too. A parser that left the CRC to the end
 * would be busy with a damaged frame while the next one overran the UART's FIFO.
 */
uint16_t twr_parse(twr_parser_t *parser, uint8_t byte);

/* Append the CRC to the first `length` bytes of the buffer, and send the frame with twr_port_write. */
void twr_send_frame(uint8_t buffer[TWR_FRAME_BUFFER_BYTES], uint16_t length);

/* CRC-32/ISO-HDLC, whichever check the node itself uses. */
uint32_t twr_frame_crc(const uint8_t *bytes, uint32_t length);

#ifdef __cplusplus
}
#endif

#endif
