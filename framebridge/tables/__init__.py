"""From tables, in files or in memory, to point clouds with labels."""

from framebridge.tables.clouds import Cloud, Clouds, read_clouds
from framebridge.tables.inputs import holds_points, point_like_arrays
from framebridge.tables.options import TableOptions

__all__ = ["Cloud", "Clouds", "TableOptions", "holds_points", "point_like_arrays", "read_clouds"]
