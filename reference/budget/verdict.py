"""The scheme that lasts longest among those that meet a target loss, in a sentence."""

from collections.abc import Sequence
from dataclasses import dataclass

from reference.budget.rows import SchemeBudget

_IF = {"new": "if each retry meets a new fade", "same": "if a fade outlasts the retries"}


@dataclass(frozen=True)
class SchemeChoice:
    """For one kind of fade. Field names are the JSON keys."""

    fade: str | None
    scheme: str | None  # its whole 95% interval meets the target; None if no scheme's does
    undecided: list[str]  # these would last longer, but their intervals hold the target


def choices_of(rows: Sequence[SchemeBudget], target: float) -> list[SchemeChoice]:
    fades: Sequence[str | None] = list(_IF) if any(row.fade for row in rows) else [None]
    choices = []
    for fade in fades:
        by_life = sorted(_under(fade, rows), key=lambda row: -row.days)
        best = next((row for row in by_life if row.ci_high <= target), None)
        longer_lived = by_life[: by_life.index(best)] if best else by_life
        undecided = [row.scheme for row in longer_lived if row.ci_low <= target]
        choices.append(SchemeChoice(fade, best.scheme if best else None, undecided))
    return choices


def verdict_of(rows: Sequence[SchemeBudget], target: float) -> str:
    clauses = {choice.fade: _clause(choice, rows) for choice in choices_of(rows, target)}
    if len(set(clauses.values())) == 1:
        return f"For a loss of at most {target:g}, {clauses.popitem()[1]}."
    cases = [f"{_IF[fade]}, {clause}" for fade, clause in clauses.items() if fade]
    return f"For a loss of at most {target:g}: {'; '.join(cases)}."


def _under(fade: str | None, rows: Sequence[SchemeBudget]) -> list[SchemeBudget]:
    return [row for row in rows if row.fade in (None, fade)]


def _clause(choice: SchemeChoice, rows: Sequence[SchemeBudget]) -> str:
    undecided = " or ".join(choice.undecided)
    if choice.scheme is None:
        return f"no scheme is shown to meet it, though {undecided} may" if undecided else "no scheme meets it"
    (best,) = (row for row in _under(choice.fade, rows) if row.scheme == choice.scheme)
    lasts = f"{best.scheme} lasts longest ({days_text(best.days)} days)"
    if undecided:
        return f"{lasts} of those shown to meet it, though {undecided} may meet it too and last longer"
    return f"{lasts}, so do not relay" if best.relay_days is None else lasts


def days_text(days: float) -> str:
    return f"{days:,.0f}" if days >= 100 else f"{days:.1f}" if days >= 1 else f"{days:.2g}"
