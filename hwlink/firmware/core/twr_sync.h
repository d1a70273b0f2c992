/* Repeated sync words, so that a packet radio hands over the damaged words that the node can mend.
 *
 *   | preamble | sync word | sync word | ... | sync word | marker | word, whitened |
 *   |<--- the radio's ---->|<---------------------- the body --------------------->|
 *
 * The receiver locks on the first copy that it hears well, and hands over a body's length from there.
 * Give the radio a fixed packet length, and turn off its CRC, its whitening and its preamble gate.
 *
 * Sync word  The low `sync_bits` of `sync_word`, top bit first. `sync_bits` is 8, 16, 24 or 32.
 * Repeats    How many copies are on the air, the radio's own included: 1 to 255. With 1, the body is the
 *            whitened word alone.
 * Word       `word_bytes` of any value, usually TWR_WORD_BYTES.
 * Marker     The complement of the sync word's first byte.
 * Whitening  The word is XORed with the bytes FF E1 1D 9A ... of PN9, x^9 + x^5 + 1, as a CC1101 makes them.
 *
 * These functions keep no state, and need nothing else of the core. twr_sync_config.h has the settings of an
 * export with --radio or --sync-bits.
 */
#ifndef TWR_SYNC_H
#define TWR_SYNC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The packet length to give the radio. */
#define TWR_SYNC_BODY_BYTES(sync_bits, repeats, word_bytes)                                                  \
    (((repeats) - 1) * ((sync_bits) / 8) + ((repeats) > 1) + (word_bytes))

/* The body to send for a word. It has TWR_SYNC_BODY_BYTES, and may not overlap the word. */
void twr_sync_wrap(uint32_t sync_word, uint8_t sync_bits, uint8_t repeats, const uint8_t *word,
                   uint8_t word_bytes, uint8_t *body);

/* The word in the TWR_SYNC_BODY_BYTES that the radio handed over. The two may start at one address.
 *
 * Returns how many bytes late the radio locked. It also finished that much later than the sender, so take
 * their air time off the time of arrival.
 *
 * The marker is looked for after each whole copy, or after each half of a 32-bit word whose halves are equal,
 * as a CC1101's are. Every bit up to the marker's last scores 1 if it is right and -4 if it is wrong. The
 * best score wins, and in a tie the earlier lock. Noise gives a word too: only the packet's CRC rejects it.
 */
int twr_sync_find(uint32_t sync_word, uint8_t sync_bits, uint8_t repeats, const uint8_t *body,
                  uint8_t word_bytes, uint8_t *word);

#ifdef __cplusplus
}
#endif

#endif
