"""A Dask Distributed cluster as an executor whose workers keep data between tasks."""

from framebridge.cluster.connection import connect

__all__ = ["connect"]
