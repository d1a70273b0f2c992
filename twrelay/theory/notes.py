"""What a user must know about a result: where it is an estimate, and what was out of reach."""

from collections.abc import Callable

from reference.codes.code import Code

Notify = Callable[[str], None]


class Notes:
    """Keeps each note for the result, and passes it on at once."""

    def __init__(self, notify: Notify | None = None) -> None:
        self.lines: list[str] = []
        self._notify = notify

    def add(self, line: str) -> None:
        self.lines.append(line)
        if self._notify:
            self._notify(line)


def weights_out_of_reach(code: Code) -> str:
    return (
        f"The weight distribution A_k of {code.name} is out of reach: "
        f"the code has 2^{code.k} words and its dual 2^{code.n - code.k}."
    )
