import pytest

from calauto_drivers.protocols.serial_stream import parse_line


@pytest.mark.parametrize("line", [b"1.5,2.5\t3.5", b"1.50,2.50, 3.50", b"1.5,2.5,3.5"])
def test_a_comma_between_decimal_points_is_a_separator(line):
    assert parse_line(line)[1] == [1.5, 2.5, 3.5]


@pytest.mark.parametrize("line", [b"1,5 2,5", b"1,5;2,5", b"1.234,5 7"])
def test_a_comma_that_may_be_a_decimal_mark_is_refused(line):
    with pytest.raises(ValueError, match="decimal mark"):
        parse_line(line)
