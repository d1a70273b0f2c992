"""The `twrelay` command: picks the subcommand, and turns each failure into one message and a status."""

import argparse
import io
import logging
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from reference.errors import InputError, LinkError
from twrelay.cli.console import describe
from twrelay.notices import note_once
from twrelay.settings.version import VERSION

COMMANDS = {
    "compare": "the block error rate (BLER) of fixed against floating point, and the loss in dB",
    "tune": "search for the narrowest ADC and LLR widths within a loss",
    "vectors": "export firmware test vectors, or check results against them",
    "firmware": "export the C core, or build an image for a board",
    "hil": "a board's BLER over serial, beside the models",
    "record": "log every link of a network on the boards' own radios",
    "ports": "list serial ports",
    "decode": "run recorded samples or packets through the bit-accurate node",
    "simulate": "the BLER of one model, at an SNR or on a radio's own log",
    "sweep": "the BLER, or the SNR needed, against any setting",
    "budget": "loss and battery life, against plain retries and routing",
    "plot": "overlay saved runs",
    "code": "describe a code, or find one for a payload",
    "bounds": "the paper's bounds and asymptotes",
    "energy": "decodes and transmissions per exchange",
    "paper": "reproduce the paper's table, figures and claims",
}
_STATUSES = "exit status: 0 done, 1 a check failed, 2 bad input, 3 the link or board failed, 130 interrupted"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        options["allow_abbrev"] = False
        super().__init__(**options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def known_flags(self) -> set[str]:
        flags = set(self._option_string_actions)
        for action in self._actions:
            if isinstance(action, argparse._SubParsersAction):
                flags.update(*(parser.known_flags() for parser in action.choices.values()))
        return flags


def main(argv: Sequence[str] | None = None) -> int:
    # No command does heavy linear algebra, and unused BLAS threads spin for a tenth of a second each.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Otherwise matplotlib reports building its font cache, and a home folder that it cannot write to.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    note_once.cache_clear()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console may lack a character
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(str(error), 2)
    except LinkError as error:
        return _fail(str(error), 3)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except KeyboardInterrupt as error:
        return _fail("; ".join(["interrupted", *getattr(error, "__notes__", [])]), 130)


def _run(argv: list[str]) -> int:
    parser = _Parser(prog="twrelay", epilog=_STATUSES)
    parser.description = "Two-way relaying for sensor nodes: simulate it, export its C, and test a board."
    parser.add_argument("--version", action="version", version=f"twrelay {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        usage = None if name in ("vectors", "firmware", "decode", "plot") else "%(prog)s [options]"
        command = commands.add_parser(name, help=summary, usage=usage)
        if argv[:1] == [name]:
            module = import_module(f"twrelay.cli.commands.{name}")
            module.add_arguments(describe(command, module.__doc__))
    if argv and not argv[0].startswith("-") and argv[0] not in COMMANDS:
        _refuse("command", argv[0], set(COMMANDS), "twrelay")
    arguments, unknown = parser.parse_known_args(_join_negative_values(argv))
    if unknown:
        prog = f"twrelay {arguments.command or ''}".strip()
        _refuse("argument", unknown[0].partition("=")[0], parser.known_flags(), prog)
    if arguments.command is None:
        parser.print_help()
        return 0
    return int(import_module(f"twrelay.cli.commands.{arguments.command}").run(arguments))


def _refuse(kind: str, argument: str, known: set[str], prog: str) -> NoReturn:
    from twrelay.settings.values import suggestion

    hint = suggestion(argument, known - {argument}) or f"; see `{prog} --help`"
    raise InputError(f"unknown {kind} {argument!r}{hint}")


def _join_negative_values(argv: list[str]) -> list[str]:
    """argparse takes the value in `--ebn0 -5:1:3` for a flag, but reads `--ebn0=-5:1:3` right."""
    joined: list[str] = []
    for argument in argv:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-([0-9.]|inf)", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _fail(message: str, status: int) -> int:
    print(f"twrelay: {message}", file=sys.stderr)
    return status
