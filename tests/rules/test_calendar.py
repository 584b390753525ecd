from datetime import date

import pytest

from rules.calendar import BusinessDays, colombian_holidays, day_of, end_of_term, months_between
from tests.seasons import bogota

DAYS = BusinessDays(colombian_holidays([2019, 2020]))


@pytest.mark.parametrize(
    ("start", "months", "last"),
    [
        (date(2020, 3, 15), 12, date(2021, 3, 14)),
        (date(2022, 1, 1), 180, date(2036, 12, 31)),
        (date(2020, 2, 29), 12, date(2021, 2, 28)),
        (date(2019, 8, 31), 6, date(2020, 2, 29)),
        (date(2019, 3, 1), 12, date(2020, 2, 29)),
    ],
)
def test_a_term_ends_the_day_before_its_anniversary_or_with_a_shorter_month(start, months, last):
    assert end_of_term(start, months) == last


@pytest.mark.parametrize(
    ("start", "count", "due", "skipped"),
    [
        (date(2019, 4, 17), 1, "2019-04-22 17:00", (date(2019, 4, 18), date(2019, 4, 19))),
        (date(2019, 4, 22), -1, "2019-04-17 17:00", (date(2019, 4, 18), date(2019, 4, 19))),
        (date(2019, 4, 17), 0, "2019-04-17 17:00", ()),
        # Epiphany 2019 was a Sunday, so it moved to Monday.
        (date(2019, 1, 5), 0, "2019-01-08 17:00", (date(2019, 1, 7),)),
    ],
)
def test_business_days_skip_weekends_and_name_the_holidays_that_they_skip(start, count, due, skipped):
    deadline = DAYS.deadline(start, count, 17)

    assert (deadline.at, deadline.holidays) == (bogota(due), skipped)


def test_a_day_is_bogotas_not_utcs():
    assert day_of(bogota("2019-10-22 23:30")) == date(2019, 10, 22)


def test_months_run_across_the_new_year():
    assert months_between("2019-11", "2020-02") == ["2019-11", "2019-12", "2020-01", "2020-02"]
