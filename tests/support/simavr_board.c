/* An Arduino in simavr, with its UART on a pseudo-terminal and bytes at the line's speed.
 *
 *   simavr_board CHIP PROGRAM.elf
 *
 * It prints the terminal's name. When standard input ends, it prints how deep the stack has been, in bytes.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#define STEPS_BETWEEN_LOOKS 2000
#define ANY_REGISTER 0xFE0F
#define OUT_SPH 0xBE0E
#define OUT_SPL 0xBE0D

static int line;
static bool uart_has_room;
static bool has_replied; /* and has heard nothing since: it only waits, so the simulator may rest */

static void on_output(avr_irq_t *irq, uint32_t value, void *unused)
{
    static uint8_t last;
    const uint8_t byte = (uint8_t)value;

    has_replied = byte == 0 && last != 0;
    last = byte;
    (void)!write(line, &byte, 1);
}

static void on_room(avr_irq_t *irq, uint32_t value, void *has_room)
{
    uart_has_room = has_room != NULL;
}

static avr_irq_t *uart(avr_t *avr, int signal)
{
    return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), signal);
}

int main(int count, char **arguments)
{
    static elf_firmware_t program;
    avr_t *avr = count == 3 ? avr_make_mcu_by_name(arguments[1]) : NULL;
    struct termios raw = {0};
    uint32_t no_flags = 0;
    int terminal;

    cfmakeraw(&raw);
    if (!avr || elf_read_firmware(arguments[2], &program) || openpty(&line, &terminal, NULL, &raw, NULL)) {
        return 1;
    }
    fcntl(line, F_SETFL, O_NONBLOCK);
    avr_init(avr);
    program.frequency = 16000000;
    avr_load_firmware(avr, &program);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_irq_register_notify(uart(avr, UART_IRQ_OUTPUT), on_output, NULL);
    avr_irq_register_notify(uart(avr, UART_IRQ_OUT_XON), on_room, avr);
    avr_irq_register_notify(uart(avr, UART_IRQ_OUT_XOFF), on_room, NULL);
    printf("terminal %s\n", ttyname(terminal));
    fflush(stdout);

    struct pollfd inputs[] = {{STDIN_FILENO, POLLIN, 0}, {line, POLLIN, 0}};
    unsigned lowest = avr->ramend;
    bool half_set = false;
    while (poll(inputs, 2, has_replied ? 5 : 0) >= 0 && inputs[0].revents == 0) {
        uint8_t byte;

        while (uart_has_room && read(line, &byte, 1) == 1) {
            avr_raise_irq(uart(avr, UART_IRQ_INPUT), byte);
            has_replied = false;
        }
        for (int step = 0; step < STEPS_BETWEEN_LOOKS; step++) {
            const unsigned opcode = (avr->flash[avr->pc] | avr->flash[avr->pc + 1] << 8) & ANY_REGISTER;
            const int state = avr_run(avr);
            const unsigned pointer = avr->data[R_SPL] | avr->data[R_SPH] << 8;

            if (state == cpu_Done || state == cpu_Crashed) {
                return 1;
            }
            /* The stack pointer is set a byte at a time, the high one first. */
            half_set = opcode == OUT_SPH || (half_set && opcode != OUT_SPL);
            if (!half_set && pointer < lowest) {
                lowest = pointer;
            }
        }
    }
    printf("stack %u\n", avr->ramend - lowest);
    return 0;
}
