"""What a setting affects. Run folders, the firmware's hash and the notes on unused settings follow."""

from enum import Flag, auto
from typing import NamedTuple


class Affects(Flag):
    """A setting that affects nothing changes only the effort, the SNRs, or where the results go."""

    NOTHING = 0
    CHANNEL = auto()  # what is drawn
    FLOAT_NODE = auto()
    FIXED_NODE = auto()
    FIRMWARE = auto()  # it is a field of `Profile`: compiled in, and part of the hash


class Effect(NamedTuple):
    group: str  # its heading in the help
    affects: Affects
    commands: frozenset[str]  # those that read it

    def only(self, *commands: str) -> "Effect":
        return self._replace(commands=frozenset(commands))

    def also(self, *commands: str) -> "Effect":
        return self.only(*self.commands, *commands)

    def but_not(self, *commands: str) -> "Effect":
        return self.only(*self.commands.difference(commands))

    @property
    def fixed_point_only(self) -> bool:
        return Affects.FIXED_NODE in self.affects and Affects.FLOAT_NODE not in self.affects


_SAMPLING = frozenset({"simulate", "compare", "sweep", "hil", "tune", "budget"})
_RUNNING = _SAMPLING | {"energy", "decode"}
BUILDING = "firmware export", "firmware build"
_EXPORTING = (*BUILDING, "vectors export")

NODE = Effect("node", Affects.FLOAT_NODE | Affects.FIXED_NODE, _RUNNING | {"bounds"})
COMPILED_NODE = NODE._replace(affects=NODE.affects | Affects.FIRMWARE).also(*_EXPORTING)
CODE = COMPILED_NODE._replace(group="code").also("code", "record")
FORMAT = Effect("fixed", Affects.FIXED_NODE | Affects.FIRMWARE, _RUNNING).also(*_EXPORTING)
CHANNEL = Effect("channel", Affects.CHANNEL, NODE.commands).also("record")
SNR = CHANNEL._replace(affects=Affects.NOTHING)
FRONT_END = Effect("channel", Affects.FIXED_NODE, _RUNNING)
SNR_ESTIMATE = FRONT_END._replace(affects=Affects.FIXED_NODE | Affects.CHANNEL).but_not("decode")
RECEIVER = SNR_ESTIMATE._replace(group="radio").also("firmware export", "record")
RADIO = Effect("radio", Affects.NOTHING, CODE.commands)  # it only sets defaults
EFFORT = Effect("sampling", Affects.NOTHING, _SAMPLING)
RUN_LENGTH = EFFORT.but_not("tune").also("energy")
DRAWING = EFFORT._replace(affects=Affects.CHANNEL).also("energy")
OPTION = EFFORT._replace(group="command")
SERIAL = OPTION.only("hil", "vectors check", "record")
BUDGET = OPTION.only("budget")
OUTPUT = OPTION.also("paper", "record", *_EXPORTING)
