"""The emulator, on an echo program made of the real start-up and port, each time with one mistake."""

import signal
import struct

import pytest
import serial

import twrelay.board  # noqa: F401  # registers emu://
from hwlink.boards import BOARDS
from hwlink.emulator.fault import BoardFaultError
from hwlink.emulator.machine import Machine
from hwlink.emulator.peripherals import PAGES, Peripherals
from hwlink.toolchain.build import build_image
from hwlink.wire import messages as wire
from hwlink.wire.frames import FrameParser, frame_of
from tests.support.board_bench import MICROBIT, ImagePort, edited, image_for, sources_for

ECHO = """
#include "twr_port.h"
#include "twr_server.h"
static volatile uint32_t word[2];
void twr_serve(void)
{
    twr_port_start();
    for (;;) {
        const uint8_t byte = twr_port_read();
        /* EXTRA */
        twr_port_write(byte);
    }
}
"""
HELLO = frame_of(b"\0\0\0")


def echo_sources(board=MICROBIT, baud=115200):
    files = sources_for(board, baud)
    kept = {name: text for name, text in files.items() if name.startswith("nrf_") or not name.endswith(".c")}
    return kept | {"echo.c": ECHO}


def echo_image(*edit, board=MICROBIT, baud=115200):
    files = echo_sources(board, baud)
    return build_image(board, edited(files, *edit) if edit else files).flash


def echoed(image, data=b"ab", **options):
    port = ImagePort(image, **options)
    port.write(data)
    return port.read(port.in_waiting)


def extra(code):
    return "echo.c", "/* EXTRA */", code


PORT = "nrf_port.c"
MISTAKES = {
    "selects P0.06 for TX, and this board's is P0.24": ("nrf_boards.h", "TX_PIN 24U", "TX_PIN 6U"),
    "selects P0.24 for RX": (PORT, "UART_PSELRXD = RX_PIN", "UART_PSELRXD = TX_PIN"),
    "pin while the UART is enabled": (PORT, "UART_TASKS_STARTTX = 1", "UART_PSELTXD = TX_PIN"),
    "about 250000 baud and the host at 115200": (PORT, "UART_BAUDRATE = TWR_NRF_BAUDRATE", ""),
    "legacy UART needs 4": (PORT, "UART_ENABLED 4U", "UART_ENABLED 8U"),
    "starts the UART before setting ENABLE": (PORT, "UART_ENABLE = UART_ENABLED", ""),
    "before it has started the crystal and waited": (PORT, "CLOCK_EVENTS_HFCLKSTARTED == 0", "0"),
    "crystal without TASKS_HFCLKSTART": (PORT, "CLOCK_TASKS_HFCLKSTART = 1", ""),
    "drives the TX pin low": (PORT, "GPIO_OUTSET(TX_PIN) = 1U << (TX_PIN % 32U)", ""),
    "TX pin P0.24 an output": (PORT, "GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT", ""),
    "RX pin P0.25 a connected input": (PORT, "GPIO_PIN_CNF(RX_PIN) = PIN_INPUT_PULLED_UP", ""),
    "before clearing RXDRDY": (PORT, "UART_EVENTS_RXDRDY = 0;", ""),
    "RXD with no byte in it": (PORT, "while (UART_EVENTS_RXDRDY == 0)", "while (0)"),
    "before clearing TXDRDY": (PORT, "UART_EVENTS_TXDRDY = 0;", ""),
    "without waiting for TXDRDY": (PORT, "UART_EVENTS_TXDRDY == 0", "0"),
    "before TASKS_STARTTX": (PORT, "UART_TASKS_STARTTX = 1", ""),
    "interrupt is not enabled": (PORT, "NVIC_ISER = UART_IRQ_MASK", ""),
    "interrupt unmasked": (PORT, '"cpsid i"', '"nop"'),
    "RAMON and RAMONB": ("nrf_startup.c", "str r2, [r0, #0x30]", "nop"),
    "unaligned access": extra('__asm__ volatile("ldr r0, [%0]" :: "l"((uintptr_t)word + 1) : "r0");'),
    "instruction that the nRF51822 lacks": extra(
        '__asm__ volatile(".hword 0xFBB0, 0xF0F0" ::: "r0");'
    ),  # udiv
    "forbidden access to 0x20004000": extra("*(volatile uint32_t *)0x20004000 = 1;"),
    "stack overflows": extra('__asm__ volatile("1: push {r0}\\n\\tb 1b");'),
    "reads the register 0x4001e540": extra("(void)*(volatile uint32_t *)0x4001E540;"),  # an nRF52's cache
    "register 0x40000ffc, which the emulator does not have": extra("*(volatile uint32_t *)0x40000FFC = 1;"),
}


@pytest.mark.parametrize("complaint", MISTAKES)
def test_a_mistake_that_a_real_chip_would_punish_is_a_fault(complaint):
    with pytest.raises(BoardFaultError, match=complaint):
        echoed(echo_image(*MISTAKES[complaint]))


def test_the_boards_are_wired_as_their_schematics_say():
    pins = {name: (board.tx_pin, board.rx_pin) for name, board in BOARDS.items()}
    assert pins == {"microbit": (24, 25), "microbit-v2": (6, 40), "nrf52840dk": (6, 8)}


def test_an_image_for_one_nrf52_board_faults_on_the_other():
    image = echo_image(board=BOARDS["microbit-v2"])
    assert echoed(image, board=BOARDS["microbit-v2"]) == b"ab"
    with pytest.raises(BoardFaultError, match=r"selects P1\.08 for RX, and this board's is P0\.08"):
        echoed(image, board=BOARDS["nrf52840dk"])


@pytest.mark.parametrize(
    ("baud", "register"),
    [(1200, 0x0004F000), (115200, 0x01D7E000), (921600, 0x0EBED000), (10**6, 0x10000000)],
)
def test_the_baud_register_gets_nordics_value(baud, register):
    port = ImagePort(echo_image(baud=baud), baudrate=baud)
    assert port.machine.uart.read(0x524) == register
    port.baudrate = 9600
    with pytest.raises(BoardFaultError, match="host at 9600"):
        port.write(b"a")


# For each nRF51 erratum: the chip revisions that have it, and the register values that work around it.
ERRATA = {
    26: ((0x0, 0x1, 0x3), {0x4000_0504: 0xC007_FFDF, 0x4000_6C18: 0x8000}),
    59: ((0x2, 0x4), {0x4000_0608: 1}),
    76: ((0x5, 0x6, 0xA, 0xD, 0xE, 0xF), {0x4006_EC00: 1, 0x4006_EC14: 0xC0}),
}


@pytest.fixture
def nrf51(monkeypatch):
    """Makes a machine of another revision, which faults unless its errata, and no others, are applied."""

    def machine_of(revision, image):
        due = {number: values for number, (revisions, values) in ERRATA.items() if revision in revisions}

        class WithErrata(Peripherals):
            def __init__(self, *arguments):
                super().__init__(*arguments)
                self._registers |= {address: 0 for values in due.values() for address in values}
                self._registers[0xF000_0FE8] = revision << 4

            def write(self, address, value):
                super().write(address, int(value == 0x9375) if address == 0x4006_EC00 else value)  # a lock

            def check_ready_for_uart(self):
                for number, values in due.items():
                    if not values.items() <= self._registers.items():
                        raise BoardFaultError(f"it has not applied erratum {number}")
                super().check_ready_for_uart()

        monkeypatch.setattr("hwlink.emulator.machine.Peripherals", WithErrata)
        monkeypatch.setattr("hwlink.emulator.machine.PAGES", PAGES | {0x4000_6000, 0x4006_E000})
        return Machine(MICROBIT, image, 115200)

    return machine_of


@pytest.mark.parametrize("revision", range(16))
def test_the_start_up_applies_the_errata_of_each_nrf51_revision_and_no_others(nrf51, revision):
    machine = nrf51(revision, echo_image())
    machine.run(10_000)
    assert machine.idle


@pytest.mark.parametrize(("revision", "erratum"), [(0x3, 26), (0x2, 59), (0x4, 59), (0xD, 76), (0xF, 76)])
def test_a_start_up_without_the_errata_faults(nrf51, revision, erratum):
    machine = nrf51(revision, echo_image("nrf_startup.c", "part != 1", "part == 1"))
    with pytest.raises(BoardFaultError, match=f"erratum {erratum}"):
        machine.run(10_000)


@pytest.mark.parametrize("name", ["microbit-v2", "nrf52840dk"])
def test_the_start_up_turns_the_instruction_cache_of_an_nrf52_on(name):
    board = BOARDS[name]
    image = echo_image(*extra("twr_port_write((uint8_t)*(volatile uint32_t *)0x4001E540);"), board=board)
    assert echoed(image, b"a", board=board) == b"\x01a"


def test_bytes_that_arrive_while_the_firmware_computes_overrun_the_fifo():
    image = echo_image(*extra("for (word[0] = 0; byte == '!' && word[0] < 100000; word[0]++) {}"))
    assert echoed(image, b"!123456789abc") == b"!123456"
    assert echoed(image, b"?123456789abc") == b"?123456789abc"


def test_firmware_that_polls_instead_of_sleeping_works_too():
    port = ImagePort(echo_image(PORT, "dsb\\n\\twfi", "nop"))
    port.write(b"ab")
    assert (port.read(2), port.machine.idle) == (b"ab", True)


def test_firmware_that_hangs_leaves_the_host_in_control():
    assert echoed(echo_image(*extra("while (byte == 'b') {}"))) == b"a"


def test_firmware_can_reset_its_chip():
    port = ImagePort(
        echo_image(*extra("while (byte == '!') { *(volatile uint32_t *)0xE000ED0C = 0x05FA0004; }"))
    )
    for data in (b"a!lost", b"b"):
        port.write(data)
        assert port.read(port.in_waiting) == data[:1]


@pytest.mark.slow
def test_c_that_divides_gets_the_compilers_library():
    assert echoed(echo_image(*extra("twr_port_write((uint8_t)(1000U / byte));")), b"\x07") == b"\x8e\x07"


def test_the_timer_counts_each_instruction_of_a_loop_once():
    # Each turn has four instructions, one of them 32 bits wide.
    loop = '".syntax unified\\n1: nop\\n\\tdsb\\n\\tsubs %0, #1\\n\\tbne 1b" : "+l"(turns) :: "cc"'
    timed = f"""
        uint32_t turns = byte;
        const uint32_t started = twr_port_ticks();
        __asm__ volatile({loop});
        twr_port_write((uint8_t)(twr_port_ticks() - started));"""
    short, _, long, _ = echoed(echo_image(*extra(timed)), bytes([10, 50]))
    assert long - short == 4 * 40


@pytest.mark.parametrize("name", ["microbit", "microbit-v2"])
def test_a_run_in_tiny_slices_equals_one_in_a_single_slice(name):
    image, request = (
        build_image(BOARDS[name], sources_for(BOARDS[name])).flash,
        frame_of(b"\x26\0\0" + b"\xa7" * 16),
    )
    outcomes = []
    for instructions in (7, 10**7):
        machine = Machine(BOARDS[name], image, 115200)
        machine.run(10**7)
        machine.uart.receive(request)
        while not machine.idle:
            machine.run(instructions)
        outcomes.append((machine.transmitted, machine.executed()))
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][0]


def test_ctrl_c_inside_the_emulator_is_not_swallowed(monkeypatch):
    port, write = ImagePort(image_for()), Peripherals.write

    def interrupted_write(*arguments):
        signal.raise_signal(signal.SIGINT)
        write(*arguments)

    monkeypatch.setattr(Peripherals, "write", interrupted_write)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            port.write(frame_of(b"\x20\0\0" + bytes(4)))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert port.machine.idle  # it ran to its end first


def test_any_pyserial_program_can_open_the_url_and_a_break_resets_the_board():
    def greeted_after(port, frame):
        port.write(frame)
        return wire.reply_in(FrameParser().feed(port.read(port.in_waiting))[0]).greeted

    unknown = frame_of(struct.pack("<BH", 0x7F, 0))
    with serial.serial_for_url("emu://microbit", 115200, timeout=0.01) as port:
        assert [greeted_after(port, frame) for frame in (unknown, HELLO, unknown)] == [False, True, True]
        port.send_break(0)
        assert not greeted_after(port, unknown)
        assert port.read(1) == b""
