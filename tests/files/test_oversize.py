"""A table past the limits is refused before its cells are kept."""

import tracemalloc
import zipfile

import pytest

from calauto.errors import InputError
from calauto.files import limits, read_table, write_xlsx

CELLS = 60_000


@pytest.fixture(autouse=True)
def _low_limits(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", CELLS)
    monkeypatch.setattr(limits, "ROW_CHARACTERS", 10_000)


def refusal_peak(path):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit"):
            read_table(path, required=["reading"])
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("body", ["dcv,10 V,10.0 V\n" * 25_000, "," * 400_000, '"\n",,,,' * 60_000], ids=range(3))
def test_a_csv_file_costs_a_few_times_its_size(tmp_path, body):
    path = tmp_path / "big.csv"
    path.write_text("function,nominal,reading\n" + body)
    assert refusal_peak(path) < 4 * len(body)  # its cells would take over 15 times


def test_a_csv_file_at_the_limit_is_read(tmp_path):
    path = tmp_path / "big.csv"
    path.write_text("function,nominal,reading\n" + "dcv,10 V,10.0 V\n,,\n" * (CELLS // 3 - 1))
    assert len(read_table(path, required=["reading"]).rows) == CELLS // 3 - 1


def test_a_workbook_is_counted_as_it_unpacks(tmp_path):
    small, path = tmp_path / "small.xlsx", tmp_path / "big.xlsx"
    write_xlsx(small, {"Log": [["reading"], [1.5]]})
    assert read_table(small, required=["reading"]).numbers("reading") == [1.5]
    rows = (b"<row>" + b"<c><v>1.5</v></c>" * 10 + b"</row>") * 50_000
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    assert refusal_peak(path) < len(rows)
