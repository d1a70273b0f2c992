"""An image around a user's core, which may have only some of the stages."""

import re
from collections.abc import Mapping

from fixedpoint.profile import Profile
from fixedpoint.stage_table import Declaration, stages_of
from hwlink.boards import Board
from hwlink.toolchain.build import Image, build_image
from hwlink.toolchain.sources import CONFIG_HEADER
from reference.errors import InputError

# As the linker and the compiler name a function that is missing, without the settings' hash.
_MISSING = re.compile(r"(?:undefined symbol: |undeclared function ')(twr_\w+?)(?:_[0-9a-f]{8})?\b")


def build_with_its_stages(
    board: Board, profile: Profile, files: Mapping[str, str]
) -> tuple[Image, list[str]]:
    """The image, and the names of the stages that its server leaves out since the core lacks them."""
    stages = [stage.declaration for stage in stages_of(profile).values()]
    lacking = [stage for stage in stages if stage.header and stage.header not in files]
    while True:
        macros = ["TWR_BOARD_ADDED_STAGES", *(f"TWR_SKIP_{stage.name.upper()}" for stage in lacking)]
        macros += ["TWR_BOARD_TRACES"] if "twr_node.c" in files else []
        config = "".join(f"#define {macro} 1\n" for macro in macros) + files[CONFIG_HEADER]
        try:
            return build_image(board, {**files, CONFIG_HEADER: config}), [stage.name for stage in lacking]
        except InputError as error:
            missing = set(_MISSING.findall(str(error)))
            more = [stage for stage in stages if stage not in lacking and missing & _functions_of(stage)]
            if not more:
                raise
            lacking += more


def _functions_of(stage: Declaration) -> set[str]:
    return set(re.findall(r"(twr_\w+)\(", stage.call)) or {f"twr_{stage.name}"}
