/* The board's end of `twrelay hil` and `twrelay vectors check --port`, on Serial.
 *
 * Upload it, close the serial monitor, and run those commands with the settings at the top of twr_config.h.
 * These five functions are the whole port. Nothing else may print to Serial.
 */
#include <twr_arduino.h>
#include <twr_frame.h>
#include <twr_port.h>
#include <twr_server.h>
#include <twr_stages.h>

TWR_REQUIRE_RAM(2 * TWR_FRAME_BUFFER_BYTES + TWR_LONGEST_RECORD_BYTES + sizeof(twr_work_t));

#ifdef __AVR__
extern const uint8_t __data_load_end[]; /* the end of the program, from the linker */
#endif

/* The host keeps the counts of two builds apart by what this calls the image. */
void twr_port_identify(twr_port_identity_t *identity)
{
#ifdef __AVR__
    static uint32_t build; /* a sum of the flash, which no data pointer can read */

    for (uintptr_t address = 0; address < (uintptr_t)__data_load_end; address++) {
        build = 33 * build + pgm_read_byte(address);
    }
#else
    static const char build[] = __DATE__ __TIME__;
#endif
    identity->name = "arduino";
    identity->ticks_per_second = 1000000UL;
    identity->image = (const uint8_t *)&build;
    identity->image_bytes = sizeof build;
}

void twr_port_start(void)
{
    Serial.begin(TWR_BAUD);
}

uint8_t twr_port_read(void)
{
    while (Serial.available() == 0) {
        yield();
    }
    return (uint8_t)Serial.read();
}

void twr_port_write(uint8_t byte)
{
    Serial.write(byte);
}

uint32_t twr_port_ticks(void)
{
    return micros();
}

void setup()
{
    twr_serve();
}

void loop()
{
}
