/* The port for nRF51 and nRF52 chips, on the legacy UART and TIMER0, which they all have at one address. */
#include "nrf_boards.h"
#include "twr_port.h"

#define CLOCK_TASKS_HFCLKSTART REGISTER(0x40000000U)
#define CLOCK_EVENTS_HFCLKSTARTED REGISTER(0x40000100U)

#define UART_TASKS_STARTRX REGISTER(0x40002000U)
#define UART_TASKS_STARTTX REGISTER(0x40002008U)
#define UART_EVENTS_RXDRDY REGISTER(0x40002108U)
#define UART_EVENTS_TXDRDY REGISTER(0x4000211CU)
#define UART_INTENSET REGISTER(0x40002304U)
#define UART_ENABLE REGISTER(0x40002500U)
#define UART_PSELTXD REGISTER(0x4000250CU)
#define UART_PSELRXD REGISTER(0x40002514U)
#define UART_RXD REGISTER(0x40002518U)
#define UART_TXD REGISTER(0x4000251CU)
#define UART_BAUDRATE REGISTER(0x40002524U)
#define UART_ENABLED 4U
#define UART_INTERRUPT_RXDRDY (1U << 2)
#define UART_IRQ_MASK (1U << 2)

#define TIMER_TASKS_START REGISTER(0x40008000U)
#define TIMER_TASKS_CAPTURE REGISTER(0x40008040U)
#define TIMER_BITMODE REGISTER(0x40008508U)
#define TIMER_PRESCALER REGISTER(0x40008510U)
#define TIMER_CC REGISTER(0x40008540U)
#define TIMER_32_BITS 3U
#define TIMER_TICKS_PER_SECOND 16000000U

#define GPIO_PORT(pin) (0x50000000U + 0x300U * ((pin) / 32U))
#define GPIO_OUTSET(pin) REGISTER(GPIO_PORT(pin) + 0x508U)
#define GPIO_PIN_CNF(pin) REGISTER(GPIO_PORT(pin) + 0x700U + 4U * ((pin) % 32U))
#define PIN_OUTPUT 0x3U
#define PIN_INPUT_PULLED_UP 0xCU /* a bridge that lets go of the line then sends no noise */

#define NVIC_ISER REGISTER(0xE000E100U)
#define NVIC_ICPR REGISTER(0xE000E280U)

/* From the linker script. */
extern const uint8_t image_start[];
extern const uint8_t image_end[];

void twr_port_identify(twr_port_identity_t *identity)
{
    identity->name = BOARD_NAME;
    identity->ticks_per_second = TIMER_TICKS_PER_SECOND;
    identity->image = image_start;
    identity->image_bytes = (uint32_t)((uintptr_t)image_end - (uintptr_t)image_start);
}

/* The internal oscillator is too inexact for a UART. */
static void start_crystal(void)
{
    CLOCK_EVENTS_HFCLKSTARTED = 0;
    CLOCK_TASKS_HFCLKSTART = 1;
    while (CLOCK_EVENTS_HFCLKSTARTED == 0) {
    }
}

static void start_uart(void)
{
    /* High before it is an output, or the host sees a start bit. */
    GPIO_OUTSET(TX_PIN) = 1U << (TX_PIN % 32U);
    GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = PIN_INPUT_PULLED_UP;

    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_BAUDRATE = TWR_NRF_BAUDRATE;
    UART_ENABLE = UART_ENABLED;

    /* The interrupt only ends a WFI: while it is masked, no handler runs. QEMU wants this after ENABLE. */
    __asm__ volatile("cpsid i" ::: "memory");
    UART_INTENSET = UART_INTERRUPT_RXDRDY;
    NVIC_ISER = UART_IRQ_MASK;

    UART_TASKS_STARTTX = 1;
    UART_TASKS_STARTRX = 1;
}

void twr_port_start(void)
{
    start_crystal();
    TIMER_BITMODE = TIMER_32_BITS;
    TIMER_PRESCALER = 0;
    TIMER_TASKS_START = 1;
    start_uart();
}

uint8_t twr_port_read(void)
{
    while (UART_EVENTS_RXDRDY == 0) {
        /* Look again once the old interrupt is cleared: a byte in between would otherwise be slept on. */
        NVIC_ICPR = UART_IRQ_MASK;
        if (UART_EVENTS_RXDRDY == 0) {
            __asm__ volatile("dsb\n\twfi" ::: "memory");
        }
    }
    /* In this order: reading RXD raises the event for the next byte in the FIFO. */
    UART_EVENTS_RXDRDY = 0;
    return (uint8_t)UART_RXD;
}

void twr_port_write(uint8_t byte)
{
    UART_EVENTS_TXDRDY = 0;
    UART_TXD = byte;
    while (UART_EVENTS_TXDRDY == 0) {
    }
}

uint32_t twr_port_ticks(void)
{
    TIMER_TASKS_CAPTURE = 1;
    return TIMER_CC;
}
