"""The audit report: one printable HTML file that needs nothing else."""

from audit.report.rendering import render_report

__all__ = ["render_report"]
