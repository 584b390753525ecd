"""The audit report: one printable HTML file that needs nothing else. Start with `rendering`."""

from audit.report.rendering import render_report

__all__ = ["render_report"]
