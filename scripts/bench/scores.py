"""How a result compares with its pile's true order."""

from collections import Counter

import numpy as np

from framebridge.graphs.pairs import path_edges
from framebridge.results import SURE
from scripts.fit.piles import FOREIGN, Pile

SHARES = ("links", "exact", "forward", "right", "whole")
"""Of true joins found; of piles with all of them; of those joins that play forwards; of piles that
are exact and forwards; and of piles that play from first to last as they were made."""


def tally(pile: Pile, sequences, outliers) -> Counter:
    foreign, aside = pile.shots == FOREIGN, list(outliers)
    pictures = len(set(pile.times[~foreign]))
    wanted = pictures - len(set(pile.shots[~foreign]))
    a, b = np.concatenate([path_edges(np.array(s.frames)) for s in sequences]).T
    step = pile.times[b] - pile.times[a]
    step = (step + 1) % pictures - 1 if pile.is_loop else step
    is_true = (abs(step) <= 1) & ~foreign[a] & ~foreign[b]
    is_link = is_true & (step != 0) & (pile.shots[a] == pile.shots[b])
    earlier = np.where(step > 0, pile.times[a], pile.times[b])
    found = dict(zip(earlier[is_link], step[is_link] > 0, strict=True))
    mixes = (pile.shots[a] != pile.shots[b]) & ~is_true
    exact = len(found) == wanted and foreign[aside].all() and not mixes.any()
    played = pile.times[[frame for sequence in sequences for frame in sequence]]
    is_whole = foreign[aside].all() and (np.diff(played) >= 0).all()
    is_sure = np.concatenate([s.confidence for s in sequences]) >= SURE
    known = [pile.times[list(s)] for s in sequences if s.direction == "forward"]
    is_vouched = all(sequence.exact_probability >= SURE for sequence in sequences)
    return Counter(
        links=len(found) / max(1, wanted),
        exact=int(exact),
        forward=sum(found.values()) / max(1, len(found)),
        right=int(exact and all(found.values())),
        whole=int(is_whole),
        joins=len(is_true),
        sure=is_sure.sum(),
        sure_wrong=(is_sure & ~is_true).sum(),
        vouched=int(is_vouched),
        vouched_true=int(is_vouched and exact),
        sequences=len(sequences),
        known=len(known),
        known_true=sum(np.sign(np.diff(times)).sum() > 0 for times in known),
        foreign=foreign.sum(),
        caught=foreign[aside].sum(),
        wronged=(~foreign)[aside].sum(),
    )


def line(tallies: list[Counter], shares=SHARES) -> str:
    total = sum(tallies, Counter())
    parts = [
        f"{len(tallies)} piles",
        *(f"{key} {total[key] / len(tallies):.3f}" for key in shares),
        f"sure {total['sure'] / total['joins']:.2f}",
        f"true {1 - total['sure_wrong'] / max(1, total['sure']):.4f}",
        f"called exact {total['vouched']} true {total['vouched_true']}",
        f"sequences {total['sequences']}",
        total["known"] and f"direction known {total['known']} true {total['known_true']}",
        f"set aside {total['wronged']}",
        total["foreign"] and f"intruders {total['caught']}/{total['foreign']}",
        total["rule"] and f"rule named {total['rule']}",
        total["seconds"] and f"{total['seconds']:.0f} CPU s",
    ]
    return "  ".join(filter(None, parts))
