"""An export as ESP-IDF and PlatformIO read it. Neither is needed: each test follows that tool's rule."""

import json

import pytest

import twrelay
from tests.support.core_build import run_tool

# ESP-IDF includes each component's file in a script, where project() and add_library() are errors.
AS_COMPONENT = """
set(ESP_PLATFORM 1)
set(COMPONENT_DIR "{folder}")
function(idf_component_register)
    cmake_parse_arguments(GIVEN "" "" "SRCS;INCLUDE_DIRS" ${{ARGN}})
    message("${{GIVEN_INCLUDE_DIRS}} ${{GIVEN_SRCS}}")
endfunction()
include("{folder}/CMakeLists.txt")
"""
INSIDE_A_COMPONENT = """
cmake_minimum_required(VERSION 3.13)
project(firmware C)
set(ESP_PLATFORM 1)
set(COMPONENT_DIR "${{CMAKE_CURRENT_LIST_DIR}}")
add_subdirectory("{folder}" core)
get_target_property(kind ban_core TYPE)
message("ban_core is a ${{kind}}")
"""
PROGRAM = """
cmake_minimum_required(VERSION 3.13)
project(firmware C)
add_subdirectory("{folder}" core)
add_executable(firmware "{folder}/../main.c")
target_link_libraries(firmware PRIVATE ban_core)
"""
MAIN = """
#include "ban_schedule.h"
#include "{schedule}"
int main(void)
{{
    uint8_t word[BAN_WORD_BYTES] = {{1}};
    bool (*volatile start)(ban_schedule_t *, const ban_schedule_config_t *) = ban_schedule_start;
    return ban_decode(word) != 1 || !start;
}}
"""
LAYOUTS = {
    "schedule/ban_schedule.h": {"board": "microbit"},
    "ban_schedule.h": {"arduino": True},
}


@pytest.fixture(scope="module", params=LAYOUTS, ids=["plain", "arduino"])
def export(request, tmp_path_factory, needs):
    """The folder, with a user's main.c beside it."""
    needs("gcc", "cmake")
    folder = tmp_path_factory.mktemp("firmware") / "ban"
    node = {"framing": "packet", "adc_bits": 1, "code": "bch:63,51", "check": "crc16"}
    twrelay.export_firmware(out=folder, prefix="ban", **node, **LAYOUTS[request.param])
    (folder.parent / "main.c").write_text(MAIN.format(schedule=request.param))
    return folder


def assert_links_and_runs(export, folders, sources, build):
    includes = [f"-I{export / folder}" for folder in folders]
    run_tool(["gcc", "-c", *includes, *sources], build)
    objects = list(build.glob("*.o"))
    assert " T main" not in run_tool(["nm", *objects], build)
    run_tool(["ar", "rc", "libban.a", *objects], build)
    run_tool(["gcc", *includes, export.parent / "main.c", "libban.a"], build)
    run_tool(["./a.out"], build)


def test_under_esp_idf_it_registers_a_component(export, tmp_path):
    (tmp_path / "script.cmake").write_text(AS_COMPONENT.format(folder=export))
    registered = run_tool(["cmake", "-P", "script.cmake"], tmp_path)
    folders, sources = (names.split(";") for names in registered.split())
    assert all((export / folder).is_dir() for folder in folders)
    assert_links_and_runs(export, folders, [export / source for source in sources], tmp_path)


def test_an_esp_idf_component_can_still_add_it_as_a_subdirectory(export, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(INSIDE_A_COMPONENT.format(folder=export))
    assert "ban_core is a STATIC_LIBRARY" in run_tool(["cmake", "-B", "build"], tmp_path)


def test_platformios_filter_takes_the_core_and_leaves_the_runner_and_the_board(export, tmp_path):
    build = json.loads((export / "library.json").read_text())["build"]
    patterns = [pattern.removeprefix("+<").removesuffix(">") for pattern in build["srcFilter"]]
    sources = [path for pattern in patterns for path in (export / build["srcDir"]).glob(pattern)]
    folders = [build["includeDir"], *(flag.removeprefix("-I") for flag in build["flags"])]
    assert_links_and_runs(export, folders, sources, tmp_path)


def test_a_cmake_program_finds_the_schedule_and_links_no_sync_function_that_it_does_not_call(
    export, tmp_path
):
    (tmp_path / "CMakeLists.txt").write_text(PROGRAM.format(folder=export))
    run_tool(["cmake", "-B", "build"], tmp_path)
    run_tool(["cmake", "--build", "build"], tmp_path)
    run_tool(["build/firmware"], tmp_path)
    assert "ban_sync_find" in run_tool(["nm", "build/core/libban_core.a"], tmp_path)
    assert "ban_sync_" not in run_tool(["nm", "build/firmware"], tmp_path)
