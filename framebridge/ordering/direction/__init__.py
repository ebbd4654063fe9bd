"""Which way frames run, from the trace that an encoder leaves by predicting from the past."""

from framebridge.ordering.direction.odds import forward_odds

__all__ = ["forward_odds"]
