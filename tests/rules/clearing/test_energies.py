"""The sets of energies against Python's own sets."""

import random
from functools import reduce
from operator import or_

import pytest

from rules.clearing.search.diagram.energies import Energies


def listed(energies):
    return {
        energies.unit * (energies.base + place) + remainder
        for start, stop, bits in energies.bands
        for place in range(bits.bit_length())
        if bits >> place & 1
        for remainder in range(start, stop)
    }


@pytest.mark.parametrize("unit", [1, 2, 5, 12])
def test_a_set_holds_the_same_totals_whatever_its_unit(unit):
    rng = random.Random(unit)
    for _ in range(150):
        some, others = ({rng.randrange(90) for _ in range(rng.randint(1, 9))} for _ in range(2))
        own, other = (reduce(or_, (Energies.only(e, unit) for e in each)) for each in (some, others))
        low, width = rng.randrange(-30, 30), rng.choice([0, 1, unit - 1, unit, rng.randrange(40)])
        own, some = own.plus(low, low + width), {e + low + more for e in some for more in range(width + 1)}
        first, last = rng.randrange(-10, 80), rng.randrange(120)

        assert (listed(own), own.least(), own.most(), own.count()) == (some, min(some), max(some), len(some))
        assert listed(own | other) == some | others
        assert listed(own & other) == some & others
        assert listed(own - other) == some - others
        assert listed(own.within(first, last)) == {e for e in some if first <= e <= last}
        assert bool(own & other) == bool(some & others)
