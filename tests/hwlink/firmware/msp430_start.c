/* The vector runner on a bare MSP430 in mspdebug's simulator, with the arithmetic that its compiler calls. */
#include <stddef.h>
#include <stdint.h>

#include "twr_runner.h"

typedef char int_has_16_bits[sizeof(int) == 2 ? 1 : -1];

uint32_t __mspabi_mpyl(uint32_t a, uint32_t b)
{
    uint32_t product = 0;

    for (; b != 0; a <<= 1, b >>= 1) {
        product += b & 1 ? a : 0;
    }
    return product;
}

unsigned __mspabi_mpyi(unsigned a, unsigned b)
{
    return (unsigned)__mspabi_mpyl(a, b);
}

uint32_t __mspabi_slll(uint32_t value, int count)
{
    while (count-- > 0) {
        value <<= 1;
    }
    return value;
}

uint32_t __mspabi_srll(uint32_t value, int count)
{
    while (count-- > 0) {
        value >>= 1;
    }
    return value;
}

void *memset(void *to, int value, size_t size)
{
    while (size-- > 0) {
        ((char *)to)[size] = (char)value;
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t size)
{
    while (size-- > 0) {
        ((char *)to)[size] = ((const char *)from)[size];
    }
    return to;
}

static void put(char character)
{
    *(volatile char *)0xFF = character; /* the simulator's console */
}

/* The simulator stops here. */
void done(void)
{
}

void start(void)
{
    twr_run_vectors(put);
    done();
}
