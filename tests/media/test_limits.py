"""What is too large is refused from its headers, with the limit's name."""

import numpy as np
import pytest

from framebridge.errors import InputError
from framebridge.media import read_footage


def never(*_):
    raise AssertionError("a frame was read")


def test_too_many_frames_in_all_are_refused_before_any_is_read(here):
    stack = np.zeros((1_000_001, 1, 1, 1), np.uint8)
    np.save("a.npy", stack)
    np.save("b.npy", stack)
    np.savez_compressed("c.npz", stack, stack)
    for inputs in (["a.npy", "b.npy"], "c.npz"):
        with pytest.raises(InputError, match="limit of 2,000,000"):
            read_footage(inputs, progress=never)
