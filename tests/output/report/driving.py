"""Pressing keys in the report, and reading back what it shows."""

import time

import numpy as np

from tests.output.picture.examples import colour_of

AS_FOUND = [[0, 1, 2, 3, 7, 6, 5, 4, 8, 10, 11], [12, 13, 14, 15]]
"""What the `report` fixture shows, with frame 9 set aside."""

_PIXELS = """async ([selector, width, height]) => {
  const node = document.querySelector(selector);
  // A playing image may change before it is decoded.
  const source = node.src ? Object.assign(new Image(), { src: node.src }) : node;
  await source.decode?.();
  const context = new OffscreenCanvas(width, height).getContext("2d");
  context.imageSmoothingEnabled = false;
  context.drawImage(source, 0, 0, width, height);
  return [...context.getImageData(0, 0, width, height).data];
}"""


def pixels(page, selector, size=(16, 16)):
    """The RGB pixels of an image or a canvas, scaled to `size`."""
    return np.reshape(page.evaluate(_PIXELS, [selector, *size]), (*size[::-1], 4))[..., :3]


def until(condition):
    """Wait until `condition` returns something true, and return that."""
    deadline = time.monotonic() + 30
    while not (seen := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return seen


def texts(page, selector):
    """The texts of the matching elements that are visible."""
    return page.evaluate(
        """(selector) => [...document.querySelectorAll(selector)]
          .filter((node) => node.checkVisibility()).map((node) => node.innerText.trim())""",
        selector,
    )


def frame_in(colour):
    return min(range(25), key=lambda frame: np.abs(colour - colour_of(frame)).sum())


def shown(page, screen="#screen img"):
    return frame_in(pixels(page, screen)[8, 8])


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(
            {">": "ArrowRight", "<": "ArrowLeft", "down": "ArrowDown"}.get(key, key)
        )


def click(within, name):
    within.get_by_role("button", name=name).first.click()


def frames_of(saved):
    return [sequence["frames"] for sequence in saved["sequences"]]


def judge(page, place):
    """Open the join after this place as a question."""
    press(page, "w")
    page.locator("#scrubber").fill(str(place))
    press(page, "g")


def question(page):
    """The frame asked about, and its candidates."""
    nodes = page.locator("#choices, #choices > *").all()
    frame, *choices = (int(node.get_attribute("data-frame")) for node in nodes)
    return frame, choices
