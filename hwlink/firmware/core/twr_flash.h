/* Constant tables that stay in flash. On AVR a `const` table is otherwise copied to RAM.
 *
 *   const uint16_t table[4] TWR_FLASH = {...};
 *   TWR_FLASH_READ(table[i])        for an integer of 1, 2 or 4 bytes
 *
 * For another such processor, define both macros yourself.
 */
#ifndef TWR_FLASH_H
#define TWR_FLASH_H

#if !defined(TWR_FLASH) && defined(__AVR__) && !defined(__clang__)
#include <avr/pgmspace.h>
#define TWR_FLASH PROGMEM
#define TWR_FLASH_READ(entry)                                                                                \
    ((__typeof__(entry))(sizeof(entry) == 1   ? pgm_read_byte(&(entry))                                      \
                         : sizeof(entry) == 2 ? pgm_read_word(&(entry))                                      \
                                              : pgm_read_dword(&(entry))))
#endif

#ifndef TWR_FLASH
#define TWR_FLASH
#define TWR_FLASH_READ(entry) (entry)
#endif

#endif
