"""The exact optimum, a reason for every offer, and the means to check both. Start with `auction`."""

from rules.clearing.auction import clear
from rules.clearing.award import Award, Outcome, Reason, describe
from rules.clearing.check import check_award
from rules.clearing.deadline import SolverTimeout
from rules.clearing.export import export_model
from rules.clearing.faults import MAX_ENERGY, MAX_PRICE, BookFault, InvalidBook, book_faults

__all__ = [
    "MAX_ENERGY",
    "MAX_PRICE",
    "Award",
    "BookFault",
    "InvalidBook",
    "Outcome",
    "Reason",
    "SolverTimeout",
    "book_faults",
    "check_award",
    "clear",
    "describe",
    "export_model",
]
