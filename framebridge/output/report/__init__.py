"""The report: one HTML file, needing no network, in which to check an order and mend it."""

from framebridge.output.report.html import write_report

__all__ = ["write_report"]
