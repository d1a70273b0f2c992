/* What the sketches share. Arduino's own size check leaves out the stack, so an AVR gets a stricter one. */
#ifndef TWR_ARDUINO_H
#define TWR_ARDUINO_H

#include "twr.h"
#include "twr_board_config.h"

#ifdef __AVR__
#include <avr/io.h>

/* Above the deepest stack measured in either sketch, with an interrupt on top of it. */
#define TWR_AVR_STACK_BYTES                                                                                  \
    (360L + 12L * TWR_WORD_BYTES + (TWR_EXTENDED_DECODER ? 16L : 8L) * TWR_T +                               \
     6L * TWR_SYNDROMES * sizeof(twr_element_t))

/* Serial's buffers, and a sketch's small variables. */
#define TWR_AVR_OTHER_BYTES 290L

#define TWR_FITS_RAM(buffer_bytes)                                                                           \
    ((buffer_bytes) + TWR_AVR_OTHER_BYTES + TWR_AVR_STACK_BYTES <= RAMEND + 1L - RAMSTART)
#else
#define TWR_FITS_RAM(buffer_bytes) true
#endif

#define TWR_REQUIRE_RAM(buffer_bytes)                                                                        \
    static_assert(TWR_FITS_RAM(buffer_bytes),                                                                \
                  "This board has too little RAM for this code and its stack. Choose a larger board, or "    \
                  "export again with a shorter --code, --adc-bits 8 or --chase 0.")

#endif
