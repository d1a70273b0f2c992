/* What the sketches share. Arduino's own size check leaves out the stack, so an AVR gets a stricter one. */
#ifndef TWR_ARDUINO_H
#define TWR_ARDUINO_H

#include "twr.h"
#include "twr_board_config.h"

/* On Adafruit's nRF52 core, Serial lives in this library, which is linked only if a sketch includes it. */
#if defined(USE_TINYUSB) && defined(__cplusplus)
#include <Adafruit_TinyUSB.h>
#endif

#ifdef __AVR__
#include <avr/io.h>

/* The erasure search holds a column of check bits for each position, and a hash table of the positions. */
#define TWR_AVR_COLUMN_BYTES (2L * ((TWR_CRC_BITS + 15) / 16 + (TWR_N - TWR_K + 15) / 16))
#define TWR_AVR_SEARCH_BYTES                                                                                 \
    ((TWR_N + 2L) * TWR_AVR_COLUMN_BYTES + (TWR_N < 256 ? 1L : 2L) * (TWR_N + (1L << (TWR_M - 2))) +         \
     6L * TWR_ERASURES)

/* Above the deepest stack measured in the sketches, with an interrupt on top of it. */
#define TWR_AVR_STACK_BYTES                                                                                  \
    (360L + 12L * TWR_WORD_BYTES + (TWR_EXTENDED_DECODER ? 16L : 8L) * TWR_T +                               \
     6L * TWR_SYNDROMES * sizeof(twr_element_t) + (TWR_RELAYS - 1L) * (2L * TWR_WORD_BYTES + 16L) +          \
     (TWR_ERASURES ? TWR_AVR_SEARCH_BYTES : 0L))

/* Serial's buffers, and a sketch's small variables. */
#define TWR_AVR_OTHER_BYTES 290L

#define TWR_FITS_RAM(buffer_bytes)                                                                           \
    ((buffer_bytes) + TWR_AVR_OTHER_BYTES + TWR_AVR_STACK_BYTES <= RAMEND + 1L - RAMSTART)
#else
#define TWR_FITS_RAM(buffer_bytes) true
#endif

#if TWR_ERASURES
#define TWR_LESS_RAM " or --erasures 0"
#elif TWR_RELAYS > 1
#define TWR_LESS_RAM " or fewer --relays"
#elif TWR_ADC_BITS > 8
#define TWR_LESS_RAM " or --adc-bits 8"
#elif TWR_CHASE
#define TWR_LESS_RAM " or --chase 0"
#else
#define TWR_LESS_RAM ""
#endif

#define TWR_REQUIRE_RAM(buffer_bytes)                                                                        \
    static_assert(TWR_FITS_RAM(buffer_bytes),                                                                \
                  "This board has too little RAM for this code and its stack. Choose a larger board, or "    \
                  "export again with a shorter --code" TWR_LESS_RAM ".")

#ifdef __cplusplus
template <class Port> void twr_print_hex(Port &port, const uint8_t *bytes, uint8_t count)
{
    for (uint8_t i = 0; i < count; i++) {
        port.print("0123456789abcdef"[bytes[i] >> 4]);
        port.print("0123456789abcdef"[bytes[i] & 15]);
    }
}
#endif

#endif
