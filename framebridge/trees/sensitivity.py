"""The same measures under other settings, to see which edges owe their place to the settings."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from framebridge.results.tree_parts import Variant
from framebridge.transport.measures import GridMeasure
from framebridge.trees.bias import Correction
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.scale import auto_eta
from framebridge.trees.search import Search
from framebridge.trees.weights import COMPARISON_TOLERANCE

# As multiples of the automatic η. Clouds go from almost exact transport to a comparison of means.
_SWEEP_OF_CLOUDS = (1e-3, 1e-2, 1e-1, 1, 10)
_SWEEP_OF_GRIDS = (1 / 4, 1, 4, 16)


def at_auto_eta(search: Search, correction: Correction) -> tuple[Variant, ...]:
    """The trees at the automatic η: first with all corrections, and then with `correction`."""
    eta = auto_eta(search.cache.measures, search.cache.solver.cost)
    return tuple(_variants(search, eta, dict.fromkeys((Correction.SIZE, correction)), "Checking"))


def sweep(search: Search, correction: Correction) -> tuple[Variant, ...]:
    """The tree at several multiples of the automatic η, and at the search's own η."""
    cache = search.cache
    eta = auto_eta(cache.measures, cache.solver.cost)
    factors = _SWEEP_OF_GRIDS if isinstance(cache[0], GridMeasure) else _SWEEP_OF_CLOUDS
    etas = sorted({cache.solver.eta, *(eta * factor for factor in factors)})
    return tuple(v for eta in etas for v in _variants(search, eta, [correction], "Sweeping"))


def _variants(
    search: Search, eta: float, corrections: Iterable[Correction], stage: str
) -> Iterator[Variant]:
    cache, progress = search.cache, search.progress
    if eta != cache.solver.eta:
        solver = replace(cache.solver, eta=eta, tolerance=COMPARISON_TOLERANCE)
        cache = MeasureCache(cache.measures, solver, cache.workers)
        search = Search(cache, lambda _, done, total: progress(stage, done, None))
    for correction in corrections:
        edges = tuple(search.tree(correction))
        yield Variant(eta, bool(correction), correction is Correction.SIZE, edges)
