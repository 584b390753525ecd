"""`make quick` runs every seeded search, on a fifth of its seeds. `make test` runs them all."""

import os

_STEP = 5 if os.environ.get("FEWER_SEEDS") else 1


def seeds(*bounds):
    return range(*bounds)[::_STEP]
