from datetime import UTC, date, datetime, timedelta
from itertools import islice

import pytest

from calauto.errors import InputError
from calauto.lab.assets.periods import Period, unit_named_in
from calauto.lab.jobs.cron import latest_time, next_time, times_after


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12 months", "12 months"),
        ("1,5 years", "18 months"),
        ("90d", "90 days"),
        ("2 Weeks", "14 days"),
        ("Semi-annual", "6 months"),
        ("6 міс.", "6 months"),
        ("1-month", "1 month"),
    ],
)
def test_intervals_are_read_as_labs_write_them(text, expected):
    assert str(Period.parse(text)) == expected


@pytest.mark.parametrize("text", ["12", "0 days", "-1 year", "1.5 days", "biannual", "1e9 years", "999 years", ""])
def test_an_unclear_interval_is_refused(text):
    with pytest.raises(InputError):
        Period.parse(text)


def test_months_follow_the_calendar():
    assert Period(1, "months").after(date(2027, 1, 31)) == date(2027, 2, 28)
    assert Period(12, "months").after(date(2024, 2, 29)) == date(2025, 2, 28)
    assert Period(13, "months").after(date(2026, 11, 30)) == date(2027, 12, 30)


def test_a_heading_may_give_the_unit():
    assert [unit_named_in(each) for each in ("Interval (months)", "Cycle, days", "Interval")] == [
        "months",
        "days",
        None,
    ]


def test_a_time_that_the_clocks_skip_runs_when_they_have_changed():
    # Berlin goes from 02:00 to 03:00 at 01:00 UTC on 28 March 2027.
    times = islice(times_after("30 2 * * *", "Europe/Berlin", utc("2027-03-27T00:00")), 3)
    assert list(times) == [utc("2027-03-27T01:30"), utc("2027-03-28T01:00"), utc("2027-03-29T00:30")]


def test_a_time_that_the_clocks_repeat_runs_once():
    # 02:30 comes at 00:30 and again at 01:30 UTC on 31 October 2027.
    assert next_time("30 2 * * *", "Europe/Berlin", utc("2027-10-30T23:00")) == utc("2027-10-31T00:30")
    for now in ("00:30", "00:45", "01:10", "01:30"):
        assert next_time("30 2 * * *", "Europe/Berlin", utc(f"2027-10-31T{now}")) == utc("2027-11-01T01:30")


def test_an_hourly_job_keeps_to_real_time():
    start = utc("2027-10-30T23:30")
    times = islice(times_after("0 * * * *", "Europe/Berlin", start), 4)
    assert list(times) == [start + timedelta(hours=hours + 0.5) for hours in range(4)]


def test_the_latest_of_years_of_missed_times():
    now = utc("2027-06-15T10:07:30")
    assert latest_time("* * * * *", "Asia/Kolkata", utc("2007-01-01T00:00"), now) == utc("2027-06-15T10:07")
    assert latest_time("@yearly", "UTC", utc("2020-01-01T00:00"), now) == utc("2027-01-01T00:00")


@pytest.mark.parametrize(
    ("expression", "zone", "cause"),
    [
        ("* * * * * *", "UTC", "five fields"),
        ("0 25 * * *", "UTC", "hour"),
        ("0 0 30 2 *", "UTC", "day-of-month"),
        ("0 0 * * *", "Berlin", "Europe/Berlin"),
        ("0 0 * * *", "../zone", "no time zone"),
    ],
)
def test_a_bad_schedule_is_explained(expression, zone, cause):
    with pytest.raises(InputError, match=cause):
        next_time(expression, zone, utc("2027-01-01T00:00"))
