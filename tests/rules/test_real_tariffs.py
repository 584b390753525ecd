"""Six real months of G, from before any auction's supply began.

The inputs and the recomputed G are from a public copy of what appears to be the Superintendencia's checking
tool (github.com/egomezo/tarifarito_v3). The published G is the retailer's own, as that tool has it. In the
last month, the tool's DCR includes a test entry of 10 kWh.
"""

import csv
from decimal import Decimal

import pytest

from rules.tariff import TariffTerms, compute_g

MONTHS = """\
retailer,month,DCR,Cc,Pc,Mc,alpha,Pb,AJ,G_transitorio
ESSA,2020-04,193175169,164219032,216.27736911,220.47219,0.74477,362.33517297,-0.00713,0.08659
EPM,2020-04,563388751,518714271,216.73096716,220.46228,0.81162,364.56843183,-0.01895,0.05167
EMSA,2020-04,91601894,70714993,232.75952364,220.47147,0.68051,357.18107724,0,0
CODENSA,2020-04,850578104,687171452,213.30676221,220.47147,0.8528,355.34350091,0,0.0133
CODENSA,2020-08,846223393,833201199,213.60750304,218.26852,0.8528,187.21467968,0,0.01885
EPM,2021-04,592312735,533153312,228.00543361,237.19659,0.81162,174.40428779,-0.0022,0.01832
"""
RECOMPUTED_AND_PUBLISHED = [
    ("239.160432", "239.047"),
    ("229.133775", "229.13"),
    ("258.099174", "258.062"),
    ("241.459124", "241.474"),
    ("213.895748", "214.053"),
    ("224.226438", "224.228"),
]
NO_AUCTION = dict.fromkeys(("CLP", "PSA", "guarantee_cost", "guarantee_refund", "Qagd"), 0)


@pytest.mark.parametrize(
    ("row", "known"), list(zip(csv.DictReader(MONTHS.splitlines()), RECOMPUTED_AND_PUBLISHED, strict=True))
)
def test_g_is_the_checking_tools_and_close_to_the_published_one(row, known):
    figures = {name: Decimal(value) for name, value in row.items() if name not in ("retailer", "month")}
    recomputed, published = map(Decimal, known)

    g = compute_g(TariffTerms(**figures, **NO_AUCTION)).G

    assert g == round(recomputed, 4)
    assert abs(g - published) < Decimal("0.16")
