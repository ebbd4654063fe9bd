import base64
import io

import numpy as np
from PIL import Image

from framebridge.media import read_footage
from framebridge.output.report import stills, write_report
from tests.output.picture.examples import order_of


def test_300_frames_of_noise_take_under_5_mb(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (299, 200, 260, 3), np.uint8)
    footage = read_footage([np.zeros_like(noise[0]), *noise], previews=True)
    order = order_of(footage.frames, [range(300)], doubts={(k, k + 1): 0.1 for k in range(299)})
    write_report(tmp_path / "report.html", order, footage, order.to_dict())
    assert 2e6 < (tmp_path / "report.html").stat().st_size < 5e6


def test_the_same_order_gives_the_same_bytes(tmp_path):
    footage = read_footage(np.random.default_rng(0).random((4, 30, 40)), previews=True)
    order = order_of(footage.frames, [[2, 0, 3]], [1])
    for name in ("first", "second"):
        write_report(tmp_path / name, order, footage, order.to_dict())
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


def test_past_the_limit_a_near_frame_stands_in_but_never_at_a_doubt(monkeypatch):
    monkeypatch.setattr(stills, "MOST_STILLS", 60)
    footage = read_footage(np.zeros((600, 8, 8), np.uint8), size=8)
    order = order_of(footage.frames, [range(599, 0, -1)], [0], doubts={(124, 123): 0.2})
    made = stills.stills_of(order, footage, needed={77}).plain
    pictured = {frame for frame, still in enumerate(made) if isinstance(still, str)}
    assert {0, 1, 77, 123, 124, 599} <= pictured and len(pictured) <= 60
    for frame in set(range(600)) - pictured:
        assert made[frame] in pictured and abs(made[frame] - frame) < 12


def test_doubtful_joins_and_their_rivals_are_sharper_than_the_rest():
    ramp = np.linspace(0, 255, 1000, dtype=np.uint8)[None].repeat(600, axis=0)
    footage = read_footage([ramp] * 12, previews=True)
    order = order_of(footage.frames, [range(12)], doubts={(3, 4): 0.5}, candidates={(4, 9): 0.4})
    plain, sharp = stills.stills_of(order, footage, needed=set())

    def size(still):
        return Image.open(io.BytesIO(base64.b64decode(still))).size

    assert {frame: size(still) for frame, still in sharp.items()} == dict.fromkeys(
        [2, 3, 4, 5, 9], (1000, 600)
    )
    assert {size(still)[0] for still in plain} == {512}
