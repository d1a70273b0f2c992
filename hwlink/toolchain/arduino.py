"""An Arduino library: the server and two sketches, around the core's files in `src`."""

from importlib.resources import files

from fixedpoint.profile import Profile
from hwlink.toolchain.core_export import GENERATED, packaged_files
from hwlink.toolchain.sources import CONFIG_HEADER, config_header

SKETCHES = ("hil_server", "packet_node")

_FOR_AVR = """
/* An Uno has 2 KB of RAM, and its Serial holds 63 bytes. */
#ifdef __AVR__
#define TWR_FRAME_CONTENT_BYTES 128U
#define TWR_BOARD_SHORT_FRAMES 1
#endif
"""


def arduino_files(profile: Profile, baud: int, prefix: str = "twr") -> dict[str, str]:
    """The text of each file but the core's, by path. `prefix` only names the library."""
    sketches = files("hwlink") / "firmware" / "arduino"
    server = {name: text for name, text in packaged_files("board").items() if name.startswith("twr_")}
    server |= packaged_files("arduino") | {CONFIG_HEADER: config_header(baud, _FOR_AVR)}
    return {
        "library.properties": _properties(profile, "twrelay" if prefix == "twr" else f"twrelay-{prefix}"),
        **{f"src/{name}": text for name, text in server.items()},
        **{
            f"examples/{name}/{name}.ino": (sketches / f"{name}.ino").read_text(encoding="utf-8")
            for name in SKETCHES
        },
    }


def _properties(profile: Profile, name: str) -> str:
    """Linked as an archive, a sketch without the server needs no port."""
    return f"""# {GENERATED}
name={name}
version=1.0.0
author=twrelay
maintainer=twrelay
sentence=A node for two-way relaying on the ({profile.code.n},{profile.code.k}) code.
paragraph=Its settings are at the top of src/twr_config.h, under the hash {profile.hash:08x}.
category=Communication
url=
architectures=*
includes=twr.h
dot_a_linkage=true
"""
