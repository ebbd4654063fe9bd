"""The options of `framebridge.order`, and the checks that refuse wrong or contradictory ones."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.graphs.pairs import Indices, pair_keys, unique_pairs
from framebridge.graphs.spanning import UnionFind
from framebridge.results import FAULT_KINDS

_BASIC_CUES = ("bridge", "pixels", "patches", "texture", "detail", "movers", "grain")
CUE_NAMES = (*_BASIC_CUES, "close", "far")
_SYNONYMS = {"motion": "movers"}
"""Other released names of cues, each with the cue that it selects."""
OPTIONAL_PRIORS = ("times", "input-order")
RULE_NAMES = {
    **{name: (name,) for name in ("text", "repeating", "jitter", "ties", "rollover")},
    "inverse-stride": ("inverse-stride",),
    "stride": ("stride", "dealt"),
    "decode": ("decode", "swapped"),
    "segments": ("pieces",),
    "woven": ("woven", "inverse-stride"),
    "random": (),
}
"""Each value of `--as`, which is also a rule of `shuffle`, with the names of the rules in a result
that count as it."""
_RULES_BY_RESULT = {"pieces": "segments", "dealt": "stride", "swapped": "decode"}

Pairs = Iterable[Sequence[int]]


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `framebridge.order`, with frames by number."""

    first: int | None
    reverse: bool
    cues: tuple[str, ...]
    single: bool
    joined: Indices
    """(pairs, 2): frames that the user says are neighbours."""
    parted: Indices
    """(pairs, 2): frames that the user says are not neighbours."""
    ignored: tuple[str, ...]
    rule: str | None = None
    """One of `RULE_NAMES`, if the user knows what put the frames out of order."""

    @classmethod
    def checked(
        cls,
        count: int,
        *,
        first: int | None = None,
        reverse: bool = False,
        cues: Sequence[str] | None = None,
        single: bool = False,
        joined: Pairs = (),
        parted: Pairs = (),
        ignore: Sequence[str] | None = None,
        as_: str | None = None,
    ) -> "Options":
        """Options for `count` frames. An unknown name or a contradiction is an `ArgumentError`."""
        together, apart = _pairs(joined, count, "joined"), _pairs(parted, count, "parted")
        _refuse_contradictions(count, first, together, apart)
        ignored, rule = check_ignored(ignore), check_rule(as_, ignore)
        if rule == "random":
            ignored, rule = check_ignored([*ignored, "input-order"]), None
        return cls(first, reverse, check_cues(cues), single, together, apart, ignored, rule)

    def among(self, frames: Indices) -> "Options":
        """The options for only `frames`, which must be sorted, and are renumbered from 0."""
        joined = frames.searchsorted(self.joined[np.isin(self.joined, frames).all(axis=1)])
        parted = frames.searchsorted(self.parted[np.isin(self.parted, frames).all(axis=1)])
        first = next(iter(np.flatnonzero(frames == self.first).tolist()), None)
        return replace(self, first=first, joined=joined, parted=parted)

    @property
    def may_keep_order(self) -> bool:
        return may_keep_order(self.cues, self.ignored) and not self.rule

    @property
    def is_papers_method(self) -> bool:
        """Whether to follow Bondar and Halder's paper: exact bridges alone, with no fitted model,
        and no search for duplicates or outliers."""
        return self.cues == ("bridge",)


def check_cues(names: Sequence[str] | None) -> tuple[str, ...]:
    if names is None:
        return CUE_NAMES
    chosen = _chosen(names, CUE_NAMES, "cues", "cue", _SYNONYMS)
    if not chosen:
        raise ArgumentError(f"cues: none is named; choose from {', '.join(CUE_NAMES)}")
    if not set(chosen) & set(_BASIC_CUES):
        raise ArgumentError(
            "cues: close and far cannot be used on their own;"
            f" also name one of {', '.join(_BASIC_CUES)}"
        )
    return chosen


def check_ignored(
    names: Iterable[str] | None, known: Sequence[str] = (*OPTIONAL_PRIORS, *FAULT_KINDS)
) -> tuple[str, ...]:
    noun = "kind of fault" if known == FAULT_KINDS else "source or kind of fault"
    return () if names is None else _chosen(names, known, "ignore", noun, {})


def check_rule(name: str | None, ignored: Sequence[str] | None) -> str | None:
    if name is None:
        return None
    if not isinstance(name, str) or (rule := _RULES_BY_RESULT.get(name, name)) not in RULE_NAMES:
        choices = ", ".join(sorted(RULE_NAMES))
        raise ArgumentError(f"as: there is no rule {name!r}; choose from {choices}")
    if rule != "random" and (clash := {"input-order", "rule"}.intersection(check_ignored(ignored))):
        raise ArgumentError(
            f"as: the rule {name!r} cannot be undone while {min(clash)!r} is ignored;"
            " leave out one of the two options"
        )
    return rule


def may_keep_order(cues: Sequence[str] | None, ignored: Sequence[str] | None) -> bool:
    """Whether a video that screening finds to be in order may skip matching.

    It may not if the user chose the cues, and so wants the frames matched by them, or if the
    input's order is to be ignored.
    """
    return check_cues(cues) == CUE_NAMES and "input-order" not in check_ignored(ignored)


def _chosen(
    given: Iterable[str], known: Sequence[str], argument: str, noun: str, aliases: Mapping[str, str]
) -> tuple[str, ...]:
    """Those of `known` that a list, or a string with commas, names."""
    if not isinstance(given, Iterable):
        raise ArgumentError(f"{argument} must be a list of names, not {given!r}")
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else list(given)
    names = [aliases.get(name, name) if isinstance(name, str) else name for name in names]
    for name in names:
        if not isinstance(name, str) or name not in known:
            choices = ", ".join(known)
            raise ArgumentError(f"{argument}: there is no {noun} {name!r}; choose from {choices}")
    return tuple(name for name in known if name in names)


def _pairs(pairs: Pairs, count: int, argument: str) -> Indices:
    checked = np.array([(a, b) for a, b in pairs], np.intp).reshape(-1, 2)
    for a, b in checked:
        if a == b or not (0 <= a < count and 0 <= b < count):
            raise ArgumentError(
                f"{argument}: {a} and {b} are not two different frames from 0 to {count - 1}"
            )
    return unique_pairs(checked)


def _refuse_contradictions(count: int, first: int | None, joined: Indices, parted: Indices) -> None:
    both = parted[np.isin(pair_keys(parted), pair_keys(joined))]
    if len(both):
        raise ArgumentError(f"frames {_listed(both[0])} are both joined and parted")
    neighbours = defaultdict(list)
    forest = UnionFind(count)
    for a, b in joined.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
        if not forest.grow([(a, b)]):
            ring = np.flatnonzero(forest.roots() == forest.root(a))
            raise ArgumentError(
                f"joined: frames {_listed(ring)} form a ring, but a sequence needs two ends;"
                " leave one of their pairs out"
            )
    for frame, others in neighbours.items():
        fault = f"frame {frame} is joined to {_listed(others)}"
        if len(others) > 2:
            raise ArgumentError(f"{fault}, but a frame has at most two neighbours")
        if len(others) == 2 and frame == first:
            raise ArgumentError(f"{fault}, so it cannot come first")


def _listed(frames: Iterable[int]) -> str:
    *others, last = frames
    return f"{', '.join(map(str, others))} and {last}"
