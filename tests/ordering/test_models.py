"""The shipped weights were fitted on the features that the code computes today."""

import pytest

from framebridge.ordering.models import SHIPPED, read_weights
from framebridge.ordering.screening.networks import SCREENING
from scripts.fit import probe

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("path", "features"), [(SHIPPED, probe.of_matching), (SCREENING, probe.of_screening)]
)
def test_the_features_have_not_changed_since_the_fit(path, features):
    saved, found = read_weights(path)["probe"], features()
    assert saved.keys() == found.keys()
    for name, summary in found.items():
        assert summary == pytest.approx(saved[name], abs=0.01, rel=0.01), f"{name}: fit again"
