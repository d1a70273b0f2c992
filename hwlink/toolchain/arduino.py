"""An Arduino library: the server, the schedule and the sketches, around the core's files in `src`."""

from fixedpoint.profile import Profile
from hwlink.toolchain.core_export import GENERATED, packaged_files, schedule_files
from hwlink.toolchain.sources import CONFIG_HEADER, config_header

_SKETCHES = ("hil_server", "packet_node")
_RADIO_SKETCHES = ("link_test", "radio_node")

_FOR_AVR = """
/* An Uno has 2 KB of RAM, and its Serial holds 63 bytes. */
#ifdef __AVR__
#define TWR_FRAME_CONTENT_BYTES 128U
#define TWR_BOARD_SHORT_FRAMES 1
#endif
"""


def arduino_files(profile: Profile, baud: int, prefix: str = "twr") -> dict[str, str]:
    """The text of each file but the core's, by path. `prefix` only names the library."""
    schedule, shared = schedule_files(profile), packaged_files("arduino")
    sketches = {name: shared.pop(f"{name}.ino") for name in _SKETCHES + _RADIO_SKETCHES}
    if not schedule:
        del sketches["radio_node"]
    radio = shared.pop("twr_radio.h")  # the user edits it, so each sketch has a copy
    shared |= {name: text for name, text in packaged_files("board").items() if name.startswith("twr_")}
    shared |= schedule | {CONFIG_HEADER: config_header(baud, _FOR_AVR)}
    return {
        "library.properties": _properties(profile, "twrelay" if prefix == "twr" else f"twrelay-{prefix}"),
        **{f"src/{name}": text for name, text in shared.items()},
        **{f"examples/{name}/{name}.ino": text for name, text in sketches.items()},
        **{f"examples/{name}/twr_radio.h": radio for name in sketches if name in _RADIO_SKETCHES},
    }


def _properties(profile: Profile, name: str) -> str:
    """Linked as an archive, a sketch without the server needs no port. The url may not be empty."""
    return f"""# {GENERATED}
name={name}
version=1.0.0
author=twrelay
maintainer=twrelay
sentence=A node for two-way relaying on the ({profile.code.n},{profile.code.k}) code.
paragraph=Its settings are at the top of src/twr_config.h, under the hash {profile.hash:08x}.
category=Communication
url=file:PORTING.md
architectures=*
includes=twr.h
dot_a_linkage=true
"""
