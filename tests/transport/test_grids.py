"""Bridges between grids, checked against POT, plain Sinkhorn and closed forms."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.special import logsumexp

import framebridge as fb
from framebridge.transport.ascent import SemiDual
from framebridge.transport.kernels import GridKernel
from framebridge.transport.pyramid import Pyramid
from framebridge.transport.solver import Solver
from framebridge.transport.warm_start import compiled_starts
from scripts.bench.plain_sinkhorn import plain_sinkhorn
from tests.measures import as_points, blob, by_pot, clip, random_grid


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "eta"),
    [((9, 13), 4.5), ((19, 7), 2), ((1, 30), 4.5), ((1, 1), 1), ((5, 6), 0.4), ((18, 17), 72)],
)
def test_weight_agrees_with_pot(shape, eta):
    a, b = random_grid(0, shape), random_grid(1, shape)
    weight, plan = by_pot(as_points(a), as_points(b), eta)
    assert fb.bridge(a, b, eta=eta).weight == approx(weight, abs=1e-6)
    assert plain_sinkhorn(a, b, eta=eta)[0] == approx(weight, abs=1e-6)
    assert fb.bridge(a, b, eta=eta, tolerance=1e-10).coupling() == approx(plan, abs=1e-9)


@pytest.mark.parametrize("eta", [0.01, 4.5, 500])
@pytest.mark.parametrize("scale", [1, 300, 1e5])
def test_kernel_is_exact_at_any_range(eta, scale):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((5, 150)) < 0.5, -np.inf, scale * rng.normal(size=(5, 150)))
    values[2] = values[:, 40:130] = -np.inf
    points = np.indices(values.shape).reshape(2, -1).T
    exponent = values.ravel() - ((points[:, None] - points) ** 2).sum(-1) / eta
    result = GridKernel(values.shape, eta).log_apply(values)
    assert result.ravel() == approx(logsumexp(exponent, axis=1), rel=1e-11, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_symmetry_marginals_and_translation(seed):
    a, b = (random_grid(seed + other, (14, 21), zeros=0.3) for other in (0, 10))
    joined = fb.bridge(a, b)
    assert fb.bridge(b, a).weight == approx(joined.weight, abs=1e-6)
    plan = joined.coupling()
    assert abs(plan.sum(1) - a.mass.ravel()).sum() == approx(joined.marginal_error)
    assert joined.marginal_error <= 1e-4
    assert plan.sum(0) == approx(b.mass.ravel(), abs=1e-12)
    # Moving one measure by d adds (|d|² + 2 d·(mean b − mean a))/η.
    here = fb.GridMeasure(np.pad(a.mass, ((3, 2), (0, 30))))
    there = fb.GridMeasure(np.pad(b.mass, ((3, 2), (30, 0))))
    drift = (b.mass - a.mass).sum(0) @ np.arange(21)
    moved = joined.weight + (30**2 + 60 * drift) / 4.5
    assert fb.bridge(here, there).weight == approx(moved, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "zeros", "eta"), [((9, 13), 0.5, 4.5), ((9, 13), 0, 0.02), ((40, 40), 0.98, 4.5)]
)
def test_grid_equals_the_same_masses_on_points(shape, zeros, eta):
    a, b = random_grid(2, shape, zeros), random_grid(3, shape, zeros)
    on_points = fb.bridge(as_points(a), as_points(b), eta=eta)
    on_grid = fb.bridge(a, b, eta=eta, tolerance=1e-7)
    assert on_grid.weight == approx(on_points.weight, abs=1e-6)
    assert not on_grid.coupling()[a.mass.ravel() == 0].any()


@pytest.mark.slow
def test_gaussians_match_the_closed_form():
    s, t, eta = 4.0, 6.0, 4.5
    covariance = np.sqrt(s**2 * t**2 + eta**2 / 16) - eta / 4
    per_axis = (s**2 + t**2 - 2 * covariance) / eta - np.log(1 - (covariance / s / t) ** 2) / 2
    a, b = (fb.GridMeasure(blob((128, 128), *shape)) for shape in (((60, 44), s), ((63, 84), t)))
    joined = fb.bridge(a, b)
    assert joined.weight == approx(2 * per_axis + (3**2 + 40**2) / eta, abs=1e-6)
    for time in (0.02, 0.25, 0.5):
        profile = joined.interpolate(time).mass.sum(0)
        mean = profile @ np.arange(128)
        variance = (1 - time) ** 2 * s**2 + time**2 * t**2
        variance += time * (1 - time) * (2 * covariance + eta / 2)
        assert mean == approx(44 + 40 * time, abs=0.01)
        assert profile @ (np.arange(128) - mean) ** 2 == approx(variance, abs=0.25)


@pytest.mark.slow
def test_black_white_and_identical_frames():
    black, white = (fb.GridMeasure.from_image(np.full((9, 9, 3), v, np.uint8)) for v in (0, 255))
    line = fb.PointMeasure(np.arange(128))
    per_axis = by_pot(line, line, 4.5)[0]  # a flat picture is the product of two flat lines
    for a, b in ((black, white), (black, black), (white, white)):
        assert fb.bridge(a, b).weight == approx(2 * per_axis, abs=1e-6)


@pytest.mark.slow
def test_blob_moved_on_black():
    # Columns alone differ, so the weight is the sum of two problems on a line.
    profiles = [blob((1, 128), (0, centre), 8)[0] + 0.01 for centre in (64, 44, 84)]
    rows, left, right = (fb.PointMeasure(np.arange(128), profile) for profile in profiles)
    a, b = (fb.GridMeasure(np.outer(profiles[0], profile)) for profile in profiles[1:])
    expected = by_pot(rows, rows, 4.5)[0] + by_pot(left, right, 4.5)[0]
    assert fb.bridge(a, b).weight == approx(expected, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "eta"), [((128, 128), 4.5), ((75, 131), 2.5), ((20, 250), 4.5), ((64, 70), 60.0)]
)
def test_the_compiled_warm_start_is_already_the_answer(shape, eta):
    a, b = (Pyramid(m.mass**0.5, eta) for m in clip(0, 2, shape))
    a, b = (Pyramid(level.mass / level.mass.sum(), eta) for level in (a, b))
    [start] = compiled_starts([(a, b)], 1e-4)
    compiled, plain = Solver(eta).solve(a, b), Solver(eta, compiled=False).solve(a, b)
    assert np.array_equal(compiled.f, start.f)
    assert compiled.value == approx(plain.value, abs=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0, 30, 400, 3000])
def test_a_compiled_sweep_is_exact_at_any_range(scale):
    solver, rng = Solver(), np.random.default_rng(0)
    a, b = (solver.prepare(fb.GridMeasure(rng.uniform(0.01, 1, (65, 70)))) for _ in range(2))
    peak = np.zeros(a.mass.shape)
    peak[3, 5] = 1  # It outweighs pixels far away, so a kernel that is cut too short shows.
    potentials = [(scale * f).astype(np.float32) for f in (peak, rng.random(peak.shape))]
    swept = solver.sweep_all([(a, b)] * 2, [f.ravel() for f in potentials])
    for f, found in zip(potentials, swept, strict=True):
        expected = SemiDual(a.kernel, a.mass, b.mass).at(f.astype(float))
        for name in ("h", "next_f", "value", "error", "gradient"):
            assert np.allclose(getattr(found, name), getattr(expected, name), 1e-11, 1e-11), name


@pytest.mark.slow
def test_a_bridge_is_the_same_in_any_batch():
    solver = Solver()
    grids = [solver.prepare(fb.GridMeasure(m.mass**0.5)) for m in clip(0, 4, (64, 64))]
    unsuited = solver.prepare(fb.GridMeasure(blob((64, 64), (30, 30), 9)))
    pairs = [(a, b) for a in grids for b in grids[1:]]
    pairs.insert(3, (unsuited, unsuited))
    assert sum(start is not None for start in compiled_starts(pairs, 1e-4)) == 12
    together = [result.value for result in solver.solve_all(pairs)]
    assert together == [solver.solve(*pair).value for pair in pairs]


@pytest.mark.slow
def test_push_carries_a_onto_b_at_full_size():
    a, b = clip(1, 2, (128, 128))
    joined = fb.bridge(a, b)
    pushed = joined.push(np.stack([a.mass, -2 * a.mass], axis=-1))
    assert abs(pushed[..., 0] - b.mass).sum() <= 1e-4
    assert pushed[..., 1].sum() == approx(-2)
    assert joined.interpolate(0) is a
    assert joined.interpolate(1) is b
    assert abs(joined.interpolate(1e-9).mass - a.mass).sum() < 1e-3
    with pytest.raises(fb.ArgumentError, match="past the limit"):
        joined.coupling()


def test_a_tolerance_out_of_reach_raises():
    a, b = random_grid(0, (4, 5)), random_grid(1, (4, 5))
    with pytest.raises(fb.ConvergenceError, match="tolerance"):
        fb.bridge(a, b, tolerance=1e-30)
    with pytest.raises(fb.ConvergenceError):
        plain_sinkhorn(a, b, eta=0.5, max_sweeps=10)


@pytest.mark.slow
def test_a_few_frames_need_no_heavy_library():
    program = """
import sys, numpy as np, framebridge as fb
fb.optimal_tree([fb.GridMeasure(np.eye(64, k=k) + 1) for k in range(5)])
assert not {"numba", "ot", "scipy", "dask"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
def test_the_loops_load_where_no_cache_can_be_written(tmp_path):
    package = shutil.copytree(
        Path(fb.__file__).parent,
        tmp_path / "framebridge",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    blocked = package / "transport" / "__pycache__"
    blocked.touch()  # a file in a folder's place stops even root
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    program = """
import numpy as np
from framebridge.transport import compiled
ones = np.ones(3, np.float32)
assert compiled._dot(ones, ones) == 3
"""
    subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=os.environ | homes, check=True
    )
