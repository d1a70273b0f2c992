"""Another name in place of `twr`, so that several exports fit in one firmware."""

import re
from collections.abc import Mapping

from reference.errors import InputError

DEFAULT_PREFIX = "twr"

# twr.h becomes PREFIX.h, which would hide a system header of that name.
_SYSTEM_HEADERS = re.compile(
    r"std(align|arg|atomic|bool|def|int|io|lib)|alloca|arduino|assert|complex|ctype|endian|errno|features"
    r"|fenv|float|inttypes|limits|locale|math|sched|setjmp|signal|strings?|time|unistd|wchar|wctype",
    re.IGNORECASE,
)
_OURS = re.compile(r"twr(?=_|\.h\b)|TWR(?=_)")


def checked_prefix(text: str | None) -> str:
    """Without the underscore that joins it to each name, whether or not that was given."""
    if text is None:
        return DEFAULT_PREFIX
    if not isinstance(text, str) or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,31}_?", text):
        raise InputError(
            f"--prefix {text!r} cannot start a C name; use a letter and then up to 31 letters or digits, "
            "with single underscores between them, such as ban_header"
        )
    prefix = text.removesuffix("_")
    if _SYSTEM_HEADERS.fullmatch(prefix):
        raise InputError(f"--prefix {text} would hide the system's {prefix}.h; choose another")
    return prefix


def with_prefix(files: Mapping[str, str], prefix: str) -> dict[str, str]:
    """The files, with the prefix in their paths and in every name that they hold. Macros get capitals."""

    def renamed(text: str) -> str:
        return _OURS.sub(lambda match: prefix if match[0].islower() else prefix.upper(), text)

    called = set(re.findall(r"\b(\w+)\(", "\n".join(files.values())))
    for name in sorted(called):
        if renamed(name) != name and renamed(name) in called:
            raise InputError(
                f"--prefix {prefix} would give two functions the name {renamed(name)}; choose another"
            )
    return {renamed(path): renamed(text) for path, text in files.items()}


def without_prefix(text: str, prefix: str, ours: str) -> str:
    """An exported text, with `twr` again. A name in `ours`, such as own_tag under the prefix own, stays."""
    names = re.compile(rf"(?:\b|(?<=-D))(?:{prefix}|{prefix.upper()})(_\w*|\.h\b)")
    kept = {name[0] for name in names.finditer(ours)}
    return names.sub(lambda m: m[0] if m[0] in kept else ("TWR" if m[0].isupper() else "twr") + m[1], text)
