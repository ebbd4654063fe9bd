"""Pictures of trees and orders: laid out once as a scene, and then drawn by Matplotlib."""

from framebridge.output.picture.drawing import Images, draw_picture, write_picture
from framebridge.output.picture.graphml import write_graphml
from framebridge.output.picture.style import PictureStyle, parse_width

__all__ = [
    "Images",
    "PictureStyle",
    "draw_picture",
    "parse_width",
    "write_graphml",
    "write_picture",
]
