/* From reset to twr_serve on an nRF51 or nRF52, with no vendor library. */
#include <stdint.h>

#include "nrf_boards.h"
#include "twr_server.h"

#define SCB_AIRCR REGISTER(0xE000ED0CU)
#define AIRCR_RESET_REQUEST 0x05FA0004U
#define NVMC_ICACHECNF REGISTER(0x4001E540U)
#define CACHE_ENABLED 1U

/* From the linker script. */
extern uint32_t stack_top[];
extern const uint32_t data_in_flash[];
extern uint32_t data_start[], data_end[], bss_start[], bss_end[];

void reset(void);
void start(void);

#if BOARD_IS_NRF51
/* Anomalies 26, 59 and 76, each on the revisions that nrfx's nrf51_erratas.h gives for it. */
static void apply_errata(void)
{
    const uint32_t part = REGISTER(0xF0000FE0U) & 0xFFU;
    const uint32_t revision = (REGISTER(0xF0000FE8U) >> 4) & 0x0FU;

    if (part != 1) {
        return;
    }
    if (revision == 0x0 || revision == 0x1 || revision == 0x3) {
        /* 26: the peripherals need a manual set-up. */
        REGISTER(0x40000504U) = 0xC007FFDFU;
        REGISTER(0x40006C18U) = 0x00008000U;
    } else if (revision == 0x2 || revision == 0x4) {
        /* 59: the MPU's DISABLEINDEBUG has the wrong reset value. */
        REGISTER(0x40000608U) = 1;
    } else if (revision == 0x5 || revision == 0x6 || revision == 0xA || revision >= 0xD) {
        /* 76: too much current in sleep. nrfx names 0xA and 0xD, and adds all that it does not know. */
        if (REGISTER(0x4006EC00U) != 1) {
            REGISTER(0x4006EC00U) = 0x9375;
            while (REGISTER(0x4006EC00U) != 1) {
            }
        }
        REGISTER(0x4006EC14U) = 0xC0;
    }
}

/* Powers the RAM blocks through RAMON and RAMONB. In assembly, because C would use the stack first. */
__attribute__((naked)) void reset(void)
{
    __asm__ volatile(".syntax unified\n\t"
                     "ldr r0, =0x40000524\n\t"
                     "movs r1, #3\n\t"
                     "ldr r2, [r0]\n\t"
                     "orrs r2, r1\n\t"
                     "str r2, [r0]\n\t"
                     "ldr r2, [r0, #0x30]\n\t"
                     "orrs r2, r1\n\t"
                     "str r2, [r0, #0x30]\n\t"
                     "bl start\n\t"
                     ".ltorg");
}
#else
void reset(void)
{
    start();
}
#endif

__attribute__((used)) void start(void)
{
    const uint32_t *from = data_in_flash;

#if BOARD_IS_NRF51
    apply_errata();
#else
    NVMC_ICACHECNF = CACHE_ENABLED; /* or the timer would count the flash's wait states */
#endif
    for (uint32_t *to = data_start; (uintptr_t)to < (uintptr_t)data_end; to++) {
        *to = *from++;
    }
    for (uint32_t *to = bss_start; (uintptr_t)to < (uintptr_t)bss_end; to++) {
        *to = 0;
    }
    twr_serve();
}

/* After a fault the board starts again, and the host counts a reset. */
static void restart(void)
{
    SCB_AIRCR = AIRCR_RESET_REQUEST;
    for (;;) {
    }
}

/* DAPLink flashes a file only if the first four are valid. On a micro:bit V2 it also takes a file with no
 * handler for the Cortex-M4's three faults for a V1 image, and refuses it. No other exception is taken. */
__attribute__((section(".vectors"), used)) static const uintptr_t vectors[] = {
    (uintptr_t)stack_top, /* the initial stack pointer */
    (uintptr_t)reset,     /* Reset */
    (uintptr_t)restart,   /* NMI */
    (uintptr_t)restart,   /* HardFault */
#if !BOARD_IS_NRF51
    (uintptr_t)restart, /* MemManage */
    (uintptr_t)restart, /* BusFault */
    (uintptr_t)restart, /* UsageFault */
#endif
};
