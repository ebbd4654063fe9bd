"""Pictures of trees and orders: laid out once as a scene, and then drawn by Matplotlib."""

from framebridge.output.picture.drawing import plot, write_picture
from framebridge.output.picture.graphml import write_graphml
from framebridge.output.picture.style import PictureStyle, parse_width

__all__ = ["PictureStyle", "parse_width", "plot", "write_graphml", "write_picture"]
