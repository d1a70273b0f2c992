/* The CRC of a message, a nibble at a time. */
#include "twr_internal.h"

/* A register that shifts left lies at the top of the 32 bits, so that every width shifts out alike. */
#if TWR_CRC_REFLECTED
#define ALIGNMENT 0
#else
#define ALIGNMENT (32 - TWR_CRC_BITS)
#endif

static TWR_INLINE uint32_t add_byte(uint32_t crc, uint8_t byte)
{
#if TWR_CRC_REFLECTED
    crc ^= byte;
    crc = (crc >> 4) ^ twr_crc_table[crc & 15U];
    return (crc >> 4) ^ twr_crc_table[crc & 15U];
#else
    crc ^= (uint32_t)byte << 24;
    crc = (crc << 4) ^ twr_crc_table[crc >> 28];
    return (crc << 4) ^ twr_crc_table[crc >> 28];
#endif
}

uint32_t twr_crc(const uint8_t message[TWR_MESSAGE_BYTES])
{
    uint32_t crc = TWR_CRC_INITIAL << ALIGNMENT;

    for (int i = 0; i < TWR_MESSAGE_BYTES - 1; i++) {
        crc = add_byte(crc, message[i]);
    }
    crc = add_byte(crc, message[TWR_MESSAGE_BYTES - 1] & TWR_LAST_BYTE_MASK(TWR_K));
    return (crc >> ALIGNMENT) ^ TWR_CRC_FINAL_XOR;
}
