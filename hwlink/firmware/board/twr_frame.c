#include "twr_frame.h"

#include "twr_port.h"

#define LONGEST_BLOCK 254U

/* The CRC of any content followed by its own CRC. */
#define CRC_RESIDUE UINT32_C(0x2144DF1C)

/* The CRC of some bytes and one more, from the CRC of the former. That of no bytes is 0. */
static uint32_t extend_crc(uint32_t crc, uint8_t byte)
{
    uint32_t shifter = ~crc ^ byte;

#ifdef __AVR__
    /* A table would lie in RAM, and avr-gcc 5 takes it for the core's equal table in flash. */
    for (uint8_t bit = 0; bit < 8; bit++) {
        shifter = (shifter & 1U) != 0 ? (shifter >> 1) ^ UINT32_C(0xEDB88320) : shifter >> 1;
    }
#else
    static const uint32_t of_nibble[16] = {
        0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
        0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C, 0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};

    shifter = (shifter >> 4) ^ of_nibble[shifter & 15U];
    shifter = (shifter >> 4) ^ of_nibble[shifter & 15U];
#endif
    return ~shifter;
}

uint32_t twr_frame_crc(const uint8_t *bytes, uint32_t length)
{
    uint32_t crc = 0;

    for (uint32_t i = 0; i < length; i++) {
        crc = extend_crc(crc, bytes[i]);
    }
    return crc;
}

static uint16_t end_frame(twr_parser_t *parser)
{
    const uint16_t length = parser->length;
    const bool sound = parser->block_left == 0 && length > TWR_FRAME_CRC_BYTES &&
                       length <= TWR_FRAME_BUFFER_BYTES && parser->crc == CRC_RESIDUE;

    parser->crc = 0;
    parser->length = 0;
    parser->block_left = 0;
    parser->zero_due = false;
    return sound ? (uint16_t)(length - TWR_FRAME_CRC_BYTES) : 0;
}

uint16_t twr_parse(twr_parser_t *parser, uint8_t byte)
{
    if (byte == 0) {
        return end_frame(parser);
    }
    if (parser->block_left > 0) {
        parser->block_left--;
    } else {
        const bool zero_due = parser->zero_due;

        parser->block_left = (uint8_t)(byte - 1);
        parser->zero_due = parser->block_left != LONGEST_BLOCK;
        if (!zero_due) {
            return 0;
        }
        byte = 0;
    }
    if (parser->length < TWR_FRAME_BUFFER_BYTES) {
        parser->content[parser->length++] = byte;
        parser->crc = extend_crc(parser->crc, byte);
    } else {
        parser->length = TWR_FRAME_BUFFER_BYTES + 1;
    }
    return 0;
}

void twr_send_frame(uint8_t buffer[TWR_FRAME_BUFFER_BYTES], uint16_t length)
{
    const uint32_t crc = twr_frame_crc(buffer, length);
    unsigned start = 0;

    for (unsigned i = 0; i < TWR_FRAME_CRC_BYTES; i++) {
        buffer[length++] = (uint8_t)(crc >> (8 * i));
    }
    twr_port_write(0);
    for (;;) {
        unsigned size = 0;

        while (start + size < length && size < LONGEST_BLOCK && buffer[start + size] != 0) {
            size++;
        }
        twr_port_write((uint8_t)(size + 1));
        for (unsigned i = 0; i < size; i++) {
            twr_port_write(buffer[start++]);
        }
        if (start == length) {
            break;
        }
        if (size < LONGEST_BLOCK) {
            start++; /* the zero that the block's code stands for */
        }
    }
    twr_port_write(0);
}
