"""Pictures of trees and orders: laid out once as a scene, then drawn as SVG or by Matplotlib."""

from framebridge.picture.drawing import plot, write_picture
from framebridge.picture.graphml import write_graphml

__all__ = ["plot", "write_graphml", "write_picture"]
