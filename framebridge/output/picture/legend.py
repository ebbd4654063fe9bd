"""The text around a picture: a title above it, and the legend and notes below."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from framebridge.output.picture.palette import DOTTED, INK, ramp
from framebridge.output.picture.scene import TEXT_SIZE, Box, Label, Line, Rect, Scene
from framebridge.output.picture.style import MARGIN, PictureStyle
from framebridge.output.picture.words import text_width, wrap

_TITLE_SIZE = 9.0
_LEADING = 1.45
_MAX_UNSCALED_WIDTH = 700.0
"""In a wider picture this text is enlarged, to stay readable when the whole is in view."""
_SAMPLE_GAP, _KEY_GAP = 4.0, 11.0
_RAMP_STEPS, _RAMP_WIDTH = 32, 32.0


@dataclass(frozen=True)
class Key:
    """An entry in the legend. `draw` puts its sample, if it has one, into the rectangle given."""

    text: str
    draw: Callable[[Scene, Rect], None] | None = None
    width: float = 0.0


def titled_scene(title: str, body_width: float, style: PictureStyle) -> Scene:
    """A new scene that holds the title. Its height so far is where the body may start."""
    room = style.room if style.width else max(body_width, text_width(title, _TITLE_SIZE, bold=True))
    scene = Scene(title, room + 2 * MARGIN, MARGIN, asked_width=style.width)
    if style.title:
        size = _TITLE_SIZE * max(1.0, room / _MAX_UNSCALED_WIDTH)
        lines = wrap(title, size, room, bold=True)
        scene.title, *scene.labels = (
            Label(MARGIN, MARGIN + size * (0.8 + _LEADING * k), line, size, INK, "left", True)
            for k, line in enumerate(lines)
        )
        scene.height += size * _LEADING * len(lines)
    return scene


def with_legend(scene: Scene, bottom: float, keys: Sequence[Key]) -> Scene:
    """Put the entries under a body that ends at `bottom`, from left to right and in lines."""
    legend, pitch = Scene(""), TEXT_SIZE * _LEADING
    room = min(scene.width - 2 * MARGIN, _MAX_UNSCALED_WIDTH)
    x, y = room, 2.0
    for key in keys:
        indent = key.width + _SAMPLE_GAP if key.draw else 0.0
        if x + indent + text_width(key.text, TEXT_SIZE) > room:
            x, y = 0.0, y + pitch
        if key.draw:
            key.draw(legend, Rect(x, y - 6, key.width, 7))
        lines = wrap(key.text, TEXT_SIZE, room - indent)
        for k, line in enumerate(lines):
            legend.labels.append(Label(x + indent, y + k * pitch, line, TEXT_SIZE, align="left"))
        x += indent + text_width(lines[-1], TEXT_SIZE) + _KEY_GAP
        y += (len(lines) - 1) * pitch
    legend.height, scene.height = y + 2 if keys else 0.0, bottom
    scene.append(legend, (scene.width - 2 * MARGIN) / room)
    scene.height += MARGIN
    return scene


def ramp_key(low: str, high: str) -> Key:
    """A colour bar of the weights, with a label at each end."""
    lead = text_width(low, TEXT_SIZE) + _SAMPLE_GAP

    def draw(scene: Scene, rect: Rect) -> None:
        scene.labels.append(Label(rect.x, rect.y + 6, low, TEXT_SIZE, align="left"))
        for step in range(_RAMP_STEPS):
            # Each piece runs to the end and is covered by the next, which leaves no seams.
            x = rect.x + lead + _RAMP_WIDTH * step / _RAMP_STEPS
            colour = ramp(step / (_RAMP_STEPS - 1))
            scene.boxes.append(Box(Rect(x, rect.y + 1.5, rect.right - x, 4), colour))

    return Key(high, draw, lead + _RAMP_WIDTH)


def line_key(text: str, colour: str, dashes: tuple[int, ...] = DOTTED, width: float = 2.0) -> Key:
    def draw(scene: Scene, rect: Rect) -> None:
        ends = ((rect.x, rect.centre_y), (rect.right, rect.centre_y))
        scene.lines.append(Line(ends, colour, width, dashes))

    return Key(text, draw, 14.0)


def box_key(text: str, colour: str) -> Key:
    return Key(text, lambda scene, rect: scene.boxes.append(Box(rect, colour, 2)), 8.0)
