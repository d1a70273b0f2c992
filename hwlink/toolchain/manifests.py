"""What tells a build about an export: CMakeLists.txt for CMake and ESP-IDF, library.json for PlatformIO."""

import json
from collections.abc import Collection, Iterable
from pathlib import PurePosixPath

from hwlink.toolchain.core_export import GENERATED

_CMAKE_LISTS = """\
# {generated}
#
#   add_subdirectory(THIS_FOLDER)
#   target_link_libraries(YOUR_FIRMWARE PRIVATE twr_core)
set(twr_sources{core})
set(twr_includes {includes})

# ESP-IDF runs a component's file as a script first. A component may also add this folder as above.
if(ESP_PLATFORM AND (NOT COMPONENT_DIR OR COMPONENT_DIR STREQUAL CMAKE_CURRENT_LIST_DIR))
    idf_component_register(SRCS ${{twr_sources}} INCLUDE_DIRS ${{twr_includes}})
    return()
endif()

cmake_minimum_required(VERSION 3.13)
project(twr_core LANGUAGES C)

add_library(twr_core STATIC ${{twr_sources}})
target_include_directories(twr_core PUBLIC ${{twr_includes}})
set_target_properties(twr_core PROPERTIES C_STANDARD 99)

# The test is built by default where this is the whole project, and its programs can run.
set(twr_can_test OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
        set(twr_can_test ON)
    endif()
endif()
option(TWR_BUILD_TESTS "Run the vectors on twr_core as a test" ${{twr_can_test}})

if(TWR_BUILD_TESTS)
    enable_testing()
    add_executable(twr_runner{runner})
    target_link_libraries(twr_runner PRIVATE twr_core)
    set_target_properties(twr_runner PROPERTIES C_STANDARD 99)
    add_test(NAME twr_vectors COMMAND twr_runner)
    set_tests_properties(twr_vectors PROPERTIES TIMEOUT 300)
endif()
"""


def manifests(core: Collection[str], runner: Iterable[str]) -> dict[str, str]:
    """From the paths of the core's files and of the runner's."""
    top, *inner = includes = sorted({str(PurePosixPath(path).parent) for path in core})
    sources = {"core": _sources(core, 4), "runner": _sources(runner, 8)}
    # Without the filter, PlatformIO would compile the runner's `main` and a board's start-up code.
    build = {"srcDir": top, "includeDir": top, "srcFilter": ["+<twr_*.c>", "+<schedule/*.c>"]}
    build["flags"] = [f"-I{folder}" for folder in inner]  # PlatformIO passes these folders on to the program
    library = {"name": "twr_core", "version": "1.0.0", "description": GENERATED, "build": build}
    return {
        "CMakeLists.txt": _CMAKE_LISTS.format(generated=GENERATED, includes=" ".join(includes), **sources),
        "library.json": json.dumps(library, indent=2) + "\n",
    }


def _sources(paths: Iterable[str], indent: int) -> str:
    return "".join(f"\n{' ' * indent}{path}" for path in sorted(paths) if path.endswith(".c"))
