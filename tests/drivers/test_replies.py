"""Whatever arrives, a parser gives the number that was sent or a `ValueError`, and a driver an `InstrumentError`."""

import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calauto.errors import InstrumentError
from calauto.instruments.link import parse_integer, parse_name, parse_number, parse_reading
from calauto.instruments.link.scpi import parse_error
from calauto.testing.faulty_wire import FaultyPort
from calauto.testing.rig import Rig
from calauto_drivers.models.fluke_28x import parse_display
from calauto_drivers.models.fluke_1620a import parse_sample
from driver_cases import CASES

FIELDS = st.sampled_from(
    [
        "0",
        "1",
        "2",
        "-1",
        "9",
        "+1.00000000E+00",
        "1E999",
        "1e400",
        "nan",
        "",
        " ",
        "PRIMARY",
        "C",
        "%",
        '"VOLT"',
        "V",
        "٣",
    ]
)
REPLIES = st.one_of(st.text(max_size=30), st.lists(FIELDS, max_size=30).map(",".join), st.lists(FIELDS).map(";".join))


@pytest.mark.parametrize(
    "parse", [parse_number, parse_integer, parse_name, parse_reading, parse_error, parse_display, parse_sample]
)
@given(REPLIES)
def test_a_parser_raises_nothing_but_value_error(parse, reply):
    with suppress(ValueError):
        value = parse(reply)
        assert value == value


@given(st.floats(-1e9, 1e9).filter(lambda value: value == 0 or abs(value) > 1e-90))
def test_no_part_of_a_reading_passes_for_one(value):
    text = f"{value:+.8E}"
    assert parse_reading(text) == pytest.approx(value, rel=1e-8)
    for cut in range(1, len(text)):
        for part in (text[cut:], text[:cut], text[:cut] + text[cut + 1 :]):
            with suppress(ValueError):
                assert math.isinf(parse_reading(part)), part


@pytest.mark.parametrize("text", ["+9.90000000E+37", "-9.90000000E+37", "+9.9E37", "+9.99999999E+37", "-1.0E+38"])
def test_an_overload_is_told_by_its_size(text):
    assert math.isinf(parse_reading(text))


@pytest.mark.parametrize("text", ["+9.91000000E+37", "nan", "inf", "", "0000E-03", "+1.00000000E+00VDC", "1_0"])
def test_what_is_not_a_reading(text):
    with pytest.raises(ValueError):
        parse_reading(text)


@pytest.mark.parametrize("text", ["+0", "0", "0.00000E+00", " 0 "])
def test_spellings_of_an_integer(text):
    assert parse_integer(text) == 0


@pytest.mark.parametrize(
    "driver", ["fluke-5522a", "fluke-5700a", "keysight-34401a", "hp-3458a", "fluke-289", "fluke-1620a"]
)
@given(at=st.integers(1, 22), reply=st.one_of(REPLIES.map(str.encode), st.binary(max_size=20)))
def test_a_driver_given_any_reply_raises_nothing_but_instrument_error(driver, at, reply):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(FaultyPort, "_strike", lambda self, data, terminator: reply + terminator)
        rig = Rig(CASES[driver], "anything", at)
        with suppress(InstrumentError):
            rig.driver.connect()
            rig.take(CASES[driver].points[0])
