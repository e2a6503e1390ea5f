"""The shipped figures against limits that the makers print beside them."""

import pytest

from calauto.instruments.models.datasheet_file import load_datasheet
from calauto.plugins import shipped_files


def limit(name, function, value, span=None, frequency=None):
    return load_datasheet(name).find(function, value, frequency, span).limit(value)


@pytest.mark.parametrize("name", shipped_files("datasheets"))
def test_every_row_names_its_source(name):
    assert all(spec.source for specs in load_datasheet(name).specs.values() for spec in specs)


# 34401A Service Guide, page 69, one year
@pytest.mark.parametrize(
    ("function", "value", "span", "printed"),
    [
        *[("dcv", v, abs(v), e) for v, e in [(0.1, 8.5e-6), (1, 47e-6), (-10, 400e-6), (100, 5.1e-3), (1000, 55e-3)]],
        *[("ohm4", r, r, e) for r, e in [(100, 0.014), (1e3, 0.11), (1e4, 1.1), (1e5, 11), (1e6, 110), (1e7, 4100)]],
        ("ohm2", 1e8, 1e8, 810e3),
        *[("dci", i, i, e) for i, e in [(0.01, 7e-6), (0.1, 55e-6), (1, 1.1e-3)]],
        ("dci", 2, 3, 3e-3),
    ],
)
def test_34401a_gain_verification_limits(function, value, span, printed):
    assert limit("keysight-34401a", function, value, span) == pytest.approx(printed)


# 34401A User's Guide, page 218, one year: % of reading, % of range
@pytest.mark.parametrize(
    ("function", "span", "frequency", "printed"),
    [("acv", 10, 30e3, (0.12, 0.05)), ("aci", 1, 1e3, (0.10, 0.04)), ("aci", 3, 4, (1.10, 0.06))],
)
def test_34401a_ac_accuracy(function, span, frequency, printed):
    of_reading, of_range = printed
    assert limit("keysight-34401a", function, span / 2, span, frequency) == pytest.approx(
        (of_reading / 2 + of_range) / 100 * span
    )


# 34970A/34972A Service Guide, pages 80 and 82, one year
@pytest.mark.parametrize(
    ("span", "at_zero", "at_full_scale"),
    [(0.1, 4e-6, 9e-6), (1, 7e-6, 47e-6), (10, 50e-6, 400e-6), (100, 600e-6, 5.1e-3), (300, 9e-3, 22.5e-3)],
)
def test_34970a_verification_limits(span, at_zero, at_full_scale):
    limits = [limit("keysight-34970a", "dcv", value, span) for value in (0, span)]
    assert limits == pytest.approx([at_zero, at_full_scale])


# 80 Series V Calibration Manual, table 3
FITTED_87V = [
    ("dcv", 0.33, 0.6, None, 0.4e-3),
    ("dcv", 33, 60, None, 0.03),
    ("dcv", 1000, 1000, None, 2),
    ("acv", 0.33, 0.6, 60, 2.7e-3),
    ("acv", 330, 600, 60, 2.5),
    ("acv", 330, 600, 2500, 7.0),
    ("acv", 1000, 1000, 1000, 14),
    ("acv", 33, 60, 20e3, 0.86),
    ("ohm2", 330, 600, None, 0.9),
    ("ohm2", 3.3e6, 6e6, None, 21e3),
    ("ohm2", 30e6, 50e6, None, 0.33e6),
    ("dci", 33e-3, 60e-3, None, 0.11e-3),
    ("dci", 10, 10, None, 0.04),
    ("aci", 3, 6, 60, 0.032),
]
# 287/289 Calibration Manual, table 4
PRINTED_289 = [
    ("dcv", 0.05, 0.05, None, 45e-6),
    ("dcv", 4, 5, None, 1.2e-3),
    ("dcv", 600, 1000, None, 0.4),
    ("acv", 3, 5, 100e3, 0.184),
    ("acv", 15, 50, 100e3, 0.565),
    ("acv", 1000, 1000, 10e3, 6.5),
    ("ohm2", 500, 500, None, 0.35),
    ("ohm2", 5e6, 5e6, None, 7900),
    ("ohm2", 30e6, 30e6, None, 454e3),
    ("ohm2", 300e6, 500e6, None, 24.2e6),
    ("dci", 0.4, 0.4, None, 0.62e-3),
    ("dci", 10, 10, None, 0.032),
    ("aci", 500e-6, 500e-6, 60, 3.2e-6),
    ("aci", 5, 5, 1000, 0.042),
]


@pytest.mark.parametrize(("function", "value", "span", "frequency", "printed"), FITTED_87V)
def test_87v_formulas_still_fit_the_table_that_they_were_fitted_to(function, value, span, frequency, printed):
    """This catches a slip in the file. It cannot show that the formulas are Fluke's, so the rows must say so."""
    spec = load_datasheet("fluke-87v").find(function, value, frequency, span)
    assert spec.limit(value) == pytest.approx(printed, abs=0.501 * spec.resolution)
    assert spec.unverified


@pytest.mark.parametrize(("function", "value", "span", "frequency", "printed"), PRINTED_289)
def test_289_limits_to_the_nearest_count(function, value, span, frequency, printed):
    spec = load_datasheet("fluke-289").find(function, value, frequency, span)
    assert spec.limit(value) == pytest.approx(printed, abs=0.501 * spec.resolution)


# 5522A Operators Manual, table 7-3: the output, its upper test limit, and that limit's last digit
@pytest.mark.parametrize(
    ("value", "upper", "digit"),
    [
        (0.329, 0.3290059, 1e-7),
        (1, 1.000011, 1e-6),
        (3.29, 3.290032, 1e-6),
        (10, 10.00012, 1e-5),
        (50, 50.0009, 1e-4),
        (329, 329.0051, 1e-4),
        (334, 334.007, 1e-3),
        (1020, 1020.017, 1e-3),
    ],
)
def test_5522a_one_year_dcv_limits_are_a_little_wider_than_the_printed_90_day_ones(value, upper, digit):
    """Only a bracket: it catches a row that is too tight, or a misplaced point, but not a last digit."""
    assert upper - value + digit / 2 < limit("fluke-5522a", "dcv", value) < 1.5 * (upper - value)


@pytest.mark.parametrize(
    ("name", "function", "value", "by_hand"),
    [
        ("fluke-5522a", "dcv", 10, 12e-6 * 10 + 20e-6),
        ("fluke-5522a", "dcv", 3.3, 12e-6 * 3.3 + 20e-6),  # 3.3 V is already on the 33 V range
        ("fluke-5522a", "ohm2", 100, 28e-6 * 100 + 0.0014 + 5e-6 / 1e-3),
        ("fluke-5522a-weekly-zero", "ohm4", 100, 28e-6 * 100 + 0.015),
        ("fluke-5700a", "dci", 0.2, (70 + 200 * 0.2**2) * 1e-6 * 0.2 + 1e-6),
        ("fluke-5730a", "ohm2", 100, 10e-6 * 100 + 0.004 + 4e-6 / 1e-3),
        ("hp-3458a", "dcv", 1000, (10 + 0.1 + 12) * 1e-6 * 1000),
        ("keithley-2000", "dcv", 1000, (45 + 6 + 0.02 * 500) * 1e-6 * 1000),
        ("keysight-34465a", "dcv", 1000, (40 + 6) * 1e-6 * 1000 + 0.02e-3 * 500),
        ("keysight-34461a", "dci", 10, (0.120 + 0.010) / 100 * 10 + 2e-3 * 5),
    ],
)
def test_footnote_terms_are_added_as_their_retyped_coefficients_say(name, function, value, by_hand):
    """The coefficients are the files' own, so this checks the arithmetic of a footnote, and not the maker's figures."""
    assert limit(name, function, value) == pytest.approx(by_hand)


def test_what_a_calibrator_cannot_source_has_no_row():
    assert load_datasheet("fluke-5522a").find("acv", 100, 20) is None
    assert load_datasheet("fluke-5700a").find("acv", 100, 300e3) is None
    assert load_datasheet("fluke-5700a").find("ohm4", 900) is None


def test_recollected_and_disputed_figures_say_so():
    assert not load_datasheet("fluke-5522a").find("dci", 0.1).unverified
    assert load_datasheet("fluke-5522a-weekly-zero").find("ohm4", 1e4).unverified
    meter = load_datasheet("keithley-2000")
    assert meter.find("acv", 0.5, 5).unverified
    assert not meter.find("dcv", 10).unverified
    assert meter.find("dcv", 10).coefficient_unverified
    assert load_datasheet("fluke-5720a").find("dcv", 10).unverified
    assert not load_datasheet("fluke-5730a").find("dcv", 10).unverified
