"""The scenario's settings as argparse flags."""

import argparse
from typing import Any

from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import GROUPS, SETTINGS, Scenario, flag_of, keys_in, keys_read_by


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def add_verbose_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--verbose", action="store_true", help="print every table, not just the answer")


def add_setting_flags(parser: argparse._ActionsContainer, *keys: str, hidden: bool = False) -> None:
    """A flag that is not given leaves no attribute behind, so the scenario file's value stands."""
    for key in keys:
        setting = SETTINGS[key]
        options: dict[str, Any] = {"metavar": setting.metadata["metavar"]}
        if setting.default is False:
            options = {"action": argparse.BooleanOptionalAction}
        text = argparse.SUPPRESS if hidden else help_of(key)
        parser.add_argument(flag_of(key), dest=key, default=argparse.SUPPRESS, help=text, **options)


def add_scenario_flags(parser: argparse.ArgumentParser, *main_keys: str) -> None:
    """`main_keys` come first in the help, then --scenario, --json and what else the command reads.

    The scenario's other settings are taken but not shown, so that one set of flags serves every command.
    """
    add_setting_flags(parser, *main_keys)
    parser.add_argument("--scenario", metavar="FILE", help="a TOML file of settings; a flag wins over it")
    add_json_flag(parser)
    read = keys_read_by(parser.prog.removeprefix("twrelay "))
    for group, title in GROUPS.items():
        section = parser.add_argument_group(title)
        for key in keys_in(group):
            if key not in main_keys and (key in read or group != "command"):
                add_setting_flags(section, key, hidden=key not in read)


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {key: value for key, value in vars(arguments).items() if key in SETTINGS}


def scenario_from(arguments: argparse.Namespace) -> Scenario:
    return resolve(getattr(arguments, "scenario", None), given_settings(arguments))


def help_of(key: str) -> str:
    default, text = SETTINGS[key].default, str(SETTINGS[key].metadata["help"])
    if default is None or default is False:
        return text
    if isinstance(default, tuple):
        default = ",".join(default)
    return f"{text} (default: {default:g})" if isinstance(default, float) else f"{text} (default: {default})"
