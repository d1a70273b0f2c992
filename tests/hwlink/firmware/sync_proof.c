/* Both functions of twr_sync.h, for Frama-C's Eva: any sync word and any bytes, in arrays of exactly their
 * stated lengths.
 *
 * Eva cannot relate an array's length to a variable, so each size is analysed in turn: every sync length,
 * with REPEATS and WORD_BYTES from their FIRST to their LAST.
 */
#include <__fc_builtin.h>
#include <stdlib.h>

#include "twr_sync.h"

#define ANY_SYNC_WORD ((uint32_t)Frama_C_long_long_interval(0, UINT32_MAX))

static uint8_t *any_bytes(int length)
{
    uint8_t *bytes = malloc(length);

    Frama_C_make_unknown((char *)bytes, length);
    return bytes;
}

static void wrap_and_find(uint8_t sync_bits, uint8_t repeats, uint8_t word_bytes)
{
    const int body_bytes = TWR_SYNC_BODY_BYTES(sync_bits, repeats, word_bytes);
    uint8_t *word = any_bytes(word_bytes), *heard = any_bytes(body_bytes);
    uint8_t *sent = malloc(body_bytes), *found = malloc(word_bytes);

    twr_sync_wrap(ANY_SYNC_WORD, sync_bits, repeats, word, word_bytes, sent);
    /*@ assert \initialized(sent + (0 .. body_bytes - 1)); */
    twr_sync_find(ANY_SYNC_WORD, sync_bits, repeats, heard, word_bytes, found);
    /*@ assert \initialized(found + (0 .. word_bytes - 1)); */
    twr_sync_find(ANY_SYNC_WORD, sync_bits, repeats, heard, word_bytes, heard);
    free(word);
    free(heard);
    free(sent);
    free(found);
}

int main(void)
{
    for (int sync_bits = 8; sync_bits <= 32; sync_bits += 8) {
        for (int repeats = FIRST_REPEATS; repeats <= LAST_REPEATS; repeats++) {
            for (int word_bytes = FIRST_WORD_BYTES; word_bytes <= LAST_WORD_BYTES; word_bytes++) {
                wrap_and_find(sync_bits, repeats, word_bytes);
            }
        }
    }
    Frama_C_show_each_finished();
    return 0;
}
