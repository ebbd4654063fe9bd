"""The sources of evidence. Each gives log-odds, which the solver adds without asking whose."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

from framebridge.errors import ArgumentError
from framebridge.graphs.pairs import Floats, Indices

OPTIONAL_SOURCES = ("times", "input-order")


class Run(NamedTuple):
    """Frames in order, in either direction, with one frame for each set of copies."""

    path: Indices
    confidence: Floats
    """(frames - 1,): the probability that each join is true."""
    closing: float = 0.0
    """The probability that the last frame leads on to the first."""
    forward: float = 0.5
    """The probability that it plays forwards as it stands, once that is decided."""

    @property
    def is_loop(self) -> bool:
        return self.closing > 0.5


class Source(Protocol):
    @property
    def name(self) -> str:
        """As `--ignore` and `Order.rests_on` spell it."""

    def proposals(self) -> Indices:
        """(pairs, 2): frames of one shot that this source would have the solver consider."""

    def join_odds(self, pairs: Indices) -> Floats:
        """(pairs,): what this source adds to the log-odds that each pair are neighbours."""

    def forward_odds(self, runs: Sequence[Run]) -> Floats:
        """(runs,): what it adds to the log-odds that each run plays forwards as it stands."""


def chosen_names(
    given: Iterable[str] | None,
    known: Iterable[str],
    argument: str,
    noun: str,
    synonyms: Mapping[str, str] | None = None,
) -> tuple[str, ...]:
    """Those of `known` that a list, or a string with commas, names."""
    if not isinstance(given, Iterable):
        raise ArgumentError(f"{argument} must be a list of names, not {given!r}")
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else list(given)
    names = [(synonyms or {}).get(name, name) if isinstance(name, str) else name for name in names]
    for name in names:
        if not isinstance(name, str) or name not in known:
            choices = ", ".join(known)
            raise ArgumentError(f"{argument}: there is no {noun} {name!r}; choose from {choices}")
    return tuple(name for name in known if name in names)


def check_ignored(names: Iterable[str] | None) -> tuple[str, ...]:
    return () if names is None else chosen_names(names, OPTIONAL_SOURCES, "ignore", "source")
