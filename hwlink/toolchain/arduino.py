"""An Arduino library: the server, the schedule and the sketches, around the core's files in `src`."""

from fixedpoint.profile import Profile
from hwlink.radios import RADIOS
from hwlink.toolchain.core_export import GENERATED, packaged_files, schedule_files
from hwlink.toolchain.sources import CONFIG_HEADER, config_header
from hwlink.toolchain.sync_export import SyncSettings, chip_number, preset_of, sync_macros

_SKETCHES = ("hil_server", "packet_node")
_RADIO_SKETCHES = ("link_test", "radio_node")
_SKETCH_RADIOS = ("cc1101", "sx1276", "sx1262")
_LEAST_LISTEN_BITS = 48  # radio_node's SHORTEST_GUARD_US, at the sketches' bit rate

_FOR_AVR = """
/* An Uno has 2 KB of RAM, and its Serial holds 63 bytes. */
#ifdef __AVR__
#define TWR_FRAME_CONTENT_BYTES 128U
#define TWR_BOARD_SHORT_FRAMES 1
#endif
"""


def arduino_files(
    profile: Profile, baud: int, prefix: str = "twr", sync: SyncSettings | None = None
) -> dict[str, str]:
    """The text of each file but the core's, by path. `prefix` only names the library."""
    schedule, shared = schedule_files(profile), packaged_files("arduino")
    sketches = {name: shared.pop(f"{name}.ino") for name in _SKETCHES + _RADIO_SKETCHES}
    if not _sketches_drive(sync):
        del sketches["link_test"], sketches["radio_node"]
    elif not schedule:
        del sketches["radio_node"]
    radio = shared.pop("twr_radio.h")  # the user edits it, so each sketch has a copy
    shared |= {name: text for name, text in packaged_files("board").items() if name.startswith("twr_")}
    shared |= schedule | {CONFIG_HEADER: config_header(baud, _FOR_AVR), "twr_sync_presets.h": _presets()}
    return {
        "library.properties": _properties(profile, "twrelay" if prefix == "twr" else f"twrelay-{prefix}"),
        **{f"src/{name}": text for name, text in shared.items()},
        **{f"examples/{name}/{name}.ino": text for name, text in sketches.items()},
        **{f"examples/{name}/twr_radio.h": radio for name in sketches if name in _RADIO_SKETCHES},
    }


def sketch_warning(sync: SyncSettings | None) -> str | None:
    """Where the radio sketches cannot do what these settings say."""
    if not _sketches_drive(sync):
        return (
            f"link_test and radio_node are left out: their radios ({', '.join(_SKETCH_RADIOS)}) cannot use "
            "these settings. Your own driver finds them in twr_sync_config.h."
        )
    if sync and sync.listen_bits < _LEAST_LISTEN_BITS:
        return (
            f"radio_node listens for {_LEAST_LISTEN_BITS} bits before a packet, not {sync.listen_bits}. "
            f"To see what it loses, simulate with --listen-bits {_LEAST_LISTEN_BITS}."
        )
    return None


def _sketches_drive(sync: SyncSettings | None) -> bool:
    if sync is None:
        return True
    if sync.radio:
        return sync.radio.name in _SKETCH_RADIOS
    return any((sync.sync_bits, sync.sync_errors) in RADIOS[name].sync_modes for name in _SKETCH_RADIOS)


def _presets() -> str:
    comment = "For an export without sync settings, these are the ones of --radio for the sketch's chip."
    text = f"/* {GENERATED}\n *\n * {comment}\n */\n"
    for name in _SKETCH_RADIOS:
        text += f"\n#if defined(RADIO_CHIP) && RADIO_CHIP == {chip_number(RADIOS[name])}\n"
        text += f"{sync_macros(preset_of(RADIOS[name]))}#endif\n"
    return text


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
