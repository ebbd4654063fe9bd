"""Fold chains into rows of a grid, each branch in a block of its own below its parent.

Blocks never share a cell and edges run in the gaps between cells, so nothing can overlap.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from framebridge.output.picture.chains import Node

# A branch may be folded to any of these widths, so that a row need be no taller than it must.
_WIDTHS = (4, 6, 8, 11, 15, 20, 26, 33)


@dataclass(frozen=True)
class Placed:
    node: Node
    column: int
    row: int
    previous: Placed | None
    """The vertex that its edge comes from."""
    route: Literal["along", "return", "branch"]
    """Whether that edge runs along a row, returns from the row above, or starts a branch."""
    depth: int
    """How many forks lie between it and the trunk."""
    turn: int = 0
    """If the edge returns from the row above, the last column that it has to go round."""


@dataclass(frozen=True)
class _Block:
    """A rectangle of cells, which holds rows of smaller blocks.

    A chain's block has an item for each vertex, which is the fan below that vertex. A fan is a
    block with an item for each of the vertex's branches, which are chains in their turn.
    """

    width: int
    height: int
    rows: tuple[_Row, ...] = ()


@dataclass(frozen=True)
class _Row:
    width: int
    height: int
    items: tuple[tuple[int, _Block], ...]
    """Each item's column and its block."""


_NOTHING = _Block(0, 0)


class ChainPacker:
    """Finds the layout with the fewest rows for any number of columns, and caches its blocks."""

    def __init__(self, trunk: list[Node]) -> None:
        self._trunk = trunk
        self._chains: dict[tuple[int, int], _Block] = {}
        self._fans: dict[tuple[int, int], _Block] = {}

    def rows(self, columns: int) -> int:
        return self._chain(self._trunk, columns).height

    def fold(self, columns: int) -> list[Placed]:
        return list(_place(self._trunk, self._chain(self._trunk, columns), None, 0, 0))

    def _chain(self, chain: list[Node], columns: int) -> _Block:
        key = chain[0].vertex, columns
        if key not in self._chains:
            choices = [
                [self._fan(node, width) for width in _widths(columns)]
                if node.branches
                else [_NOTHING]
                for node in chain
            ]
            self._chains[key] = _pack(choices, columns, under_nodes=True)
        return self._chains[key]

    def _fan(self, node: Node, columns: int) -> _Block:
        key = node.vertex, columns
        if key not in self._fans:
            choices = [
                [self._chain(branch, width) for width in _widths(columns)]
                for branch in node.branches
            ]
            self._fans[key] = _pack(choices, columns, under_nodes=False)
        return self._fans[key]


def _widths(columns: int) -> list[int]:
    return [*(width for width in _WIDTHS if width < columns), columns]


def _pack(choices: list[list[_Block]], columns: int, *, under_nodes: bool) -> _Block:
    """Break items into rows, as text is broken into lines, for the least total height.

    Each item has a choice of blocks, of different widths.
    """
    heights = sorted({block.height for blocks in choices for block in blocks})
    choices = [sorted(blocks, key=lambda block: (block.width, block.height)) for blocks in choices]
    # For each number of items laid so far: the least (height, rows) that it takes, and the rows.
    best: dict[int, tuple[int, int, tuple[_Row, ...]]] = {0: (0, 0, ())}
    for start in range(len(choices)):
        if start not in best:
            continue
        height, count, rows = best[start]
        for max_rows in heights:
            row = _fill_row(choices[start : start + columns], columns, max_rows, under_nodes)
            end, option = start + len(row.items), (height + row.height, count + 1, (*rows, row))
            if row.items and (end not in best or option[:2] < best[end][:2]):
                best[end] = option
    height, _, rows = best[len(choices)]
    return _Block(max(row.width for row in rows), height, rows)


def _fill_row(choices: list[list[_Block]], columns: int, max_rows: int, under_nodes: bool) -> _Row:
    """As many items as fit, each in its narrowest block that is at most `max_rows` high."""
    items: list[tuple[int, _Block]] = []
    next_node = free_below = height = 0
    for blocks in choices:
        block = next((block for block in blocks if block.height <= max_rows), None)
        if block is None:
            break
        # A vertex without branches can stand above the branches of the vertex before it.
        column = next_node if block is _NOTHING else max(next_node, free_below)
        if column + max(1, block.width) > columns:
            break
        items.append((column, block))
        next_node, free_below = column + 1, max(free_below, column + block.width)
        height = max(height, block.height)
    return _Row(max(next_node, free_below), height + under_nodes, tuple(items))


def _place(
    chain: list[Node], block: _Block, parent: Placed | None, left: int, top: int
) -> Iterator[Placed]:
    depth = 0 if parent is None else parent.depth + 1
    nodes, previous, turn = iter(chain), parent, 0
    route: Literal["along", "return", "branch"] = "branch"
    for row in block.rows:
        for column, fan in row.items:
            here = Placed(next(nodes), left + column, top, previous, route, depth, turn)
            yield here
            branches, below = iter(here.node.branches), top + 1
            for fan_row in fan.rows:
                for offset, branch in fan_row.items:
                    yield from _place(next(branches), branch, here, here.column + offset, below)
                below += fan_row.height
            previous, route = here, "along"
        top, route, turn = top + row.height, "return", left + row.width - 1
