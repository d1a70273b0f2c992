/* The CRC of a message or a packet, a nibble at a time. */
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
    crc = (crc >> 4) ^ TWR_FLASH_READ(twr_crc_table[crc & 15U]);
    return (crc >> 4) ^ TWR_FLASH_READ(twr_crc_table[crc & 15U]);
#else
    crc ^= (uint32_t)byte << 24;
    crc = (crc << 4) ^ TWR_FLASH_READ(twr_crc_table[crc >> 28]);
    return (crc << 4) ^ TWR_FLASH_READ(twr_crc_table[crc >> 28]);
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

#if TWR_PACKETS
/* Were the CRC linear in the tag, the relay's word would depend only on the XOR of the two tags, and so
 * pass in every exchange whose tags differ in the same bits. */
static TWR_INLINE uint32_t scrambled(uint32_t tag)
{
    tag = (tag ^ (tag >> 16)) * UINT32_C(0x85EBCA6B);
    tag = (tag ^ (tag >> 13)) * UINT32_C(0xC2B2AE35);
    return tag ^ (tag >> 16);
}

/* Without the complement, CRC-8 would pass the all-zero word under tag 0. */
uint32_t twr_packet_crc(const uint8_t payload[TWR_PAYLOAD_BYTES], uint32_t tag)
{
    const uint32_t mixed = scrambled(tag);
    uint32_t crc = TWR_CRC_INITIAL << ALIGNMENT;

    for (int shift = 24; shift >= 0; shift -= 8) {
        crc = add_byte(crc, (uint8_t)(mixed >> shift));
    }
    for (int i = 0; i < TWR_PAYLOAD_BYTES - 1; i++) {
        crc = add_byte(crc, payload[i]);
    }
    crc = add_byte(crc, payload[TWR_PAYLOAD_BYTES - 1] & TWR_LAST_BYTE_MASK(TWR_PAYLOAD_BITS));
    return (crc >> ALIGNMENT) ^ TWR_CRC_FINAL_XOR ^ (UINT32_MAX >> (32 - TWR_CRC_BITS));
}

uint32_t twr_crc_error(const uint8_t word[TWR_MESSAGE_BYTES], uint32_t crc_or_tag)
{
    uint32_t carried = 0;

    for (int i = TWR_PAYLOAD_BITS; i < TWR_K; i++) {
        carried = carried << 1 | (((unsigned)word[i >> 3] >> (7 - (i & 7))) & 1U);
    }
    return twr_packet_crc(word, crc_or_tag) ^ carried;
}
#endif
