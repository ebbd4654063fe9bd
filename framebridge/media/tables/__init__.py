"""From tables, in files or in memory, to point clouds with labels."""

from framebridge.media.tables.clouds import Cloud, Clouds, read_clouds
from framebridge.media.tables.inputs import holds_points, point_like_arrays
from framebridge.media.tables.options import TableOptions

__all__ = ["Cloud", "Clouds", "TableOptions", "holds_points", "point_like_arrays", "read_clouds"]
