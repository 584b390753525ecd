"""The exact optimum, a reason for every offer, and the means to check both. Start with `auction`."""

from rules.clearing.auction import clear
from rules.clearing.award import Award, Outcome, Reason, describe
from rules.clearing.check import check_award
from rules.clearing.deadline import Progress, SolverTimeout
from rules.clearing.export import export_model
from rules.clearing.faults import MAX_ENERGY, MAX_PRICE, BookFault, InvalidBook, book_faults
from rules.clearing.timeout import describe_timeout

__all__ = [
    "MAX_ENERGY",
    "MAX_PRICE",
    "Award",
    "BookFault",
    "InvalidBook",
    "Outcome",
    "Progress",
    "Reason",
    "SolverTimeout",
    "book_faults",
    "check_award",
    "clear",
    "describe",
    "describe_timeout",
    "export_model",
]
