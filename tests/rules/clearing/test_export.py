"""An auditor's own solver must reach the award's surplus from the exported file."""

import subprocess
import sys

import pytest

from benchmarks.clearing_books import Recipe, generate
from rules.clearing import InvalidBook, clear, export_model
from rules.offers import Limits
from tests.rules.clearing.books import annual, ministry_book, purchase, sale, small_case, upme_book

# HiGHS runs in a process of its own, because OR-Tools carries another build of it with the same symbols.
SOLVE = """
import sys, highspy
for path in sys.argv[1:]:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.setOptionValue("time_limit", 120.0)
    assert solver.readModel(path) != highspy.HighsStatus.kError
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    print(solver.getObjectiveValue())
"""
ODD_IDS = ["a b\nEnd\nENDATA", "\\ * : <= 1e3", "ñandú \u2028", "x" * 5000]


def cases():
    odd = [sale(n, 100 + n, 5).model_copy(update={"id": name}) for n, name in enumerate(ODD_IDS)]
    return [
        (upme_book(), Limits()),
        (ministry_book(), Limits(cap_average=110)),
        (annual(odd, [purchase(1, 200, 12)]), Limits()),
        (annual([], []), Limits()),
        generate(Recipe(sales=12, buyers=4), seed=0),
        *(small_case(seed) for seed in range(80)),
    ]


@pytest.mark.parametrize(("format", "sign"), [("lp", 1), ("mps", -1)])
def test_the_exported_model_solves_to_the_awards_surplus(tmp_path, format, sign):
    paths, surpluses = [], []
    for number, (book, limits) in enumerate(cases()):
        paths.append(tmp_path / f"{number}.{format}")
        paths[-1].write_text(export_model(book, limits, format), encoding="ascii")
        surpluses.append(sign * float(clear(book, limits).surplus))
    solved = subprocess.run([sys.executable, "-c", SOLVE, *paths], capture_output=True, text=True, check=True)
    assert [float(line) for line in solved.stdout.split()] == pytest.approx(surpluses, abs=0.004)


def test_a_faulty_book_is_not_exported():
    with pytest.raises(InvalidBook):
        export_model(annual([sale(1, 100, 5, simultanea=2)], []), Limits(), "lp")
