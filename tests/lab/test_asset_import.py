import json
from datetime import UTC, date, datetime

import openpyxl
import pytest

from calauto.errors import InputError
from calauto.lab.assets.importing import import_assets, preview_import
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import (
    asset_history,
    change_asset,
    get_asset,
    list_assets,
    record_calibration,
    record_repair,
)
from calauto.lab.assets.sheet import DateOrderNeeded, SheetOptions, write_assets
from calauto.lab.lab import Lab

LIST = """\
Example lab: equipment register;;;;;;;
;;;;;;;
Tag No.;Make;Model;S/N;Cal Interval (months);Last Cal;Status;Cost centre
0012;Keysight;34401A;MY1;12;25.03.2024;Active;K-4
0013;Fluke;87V;00991;6;01.02.2024;Scrapped;
0014;Fluke;287;;N/A;;;=1+1
"""


def test_a_labs_own_list_is_imported_and_twice_adds_nothing(either_lab):
    path = either_lab.write("list.csv", LIST)
    assert len(preview_import(either_lab, path).added) == 3
    assert list_assets(either_lab) == []
    import_assets(either_lab, path)
    first, second, third = before = list_assets(either_lab)
    assert (first.id, first.manufacturer, first.due) == ("0012", "Keysight", date(2025, 3, 25))
    assert first.extra == {"Cost centre": "K-4"}
    assert (second.serial, second.status, second.due) == ("00991", "retired", date(2024, 8, 1))
    assert (third.interval, third.due) == (None, None)
    again = import_assets(either_lab, path)
    assert (again.added, again.changed, again.unchanged) == ([], [], 3)
    assert list_assets(either_lab) == before
    assert len(asset_history(either_lab, "0012")) == 1


def test_all_faults_are_named_and_nothing_is_imported(lab):
    rows = "0015;;;;twelve;;;\n0012;Other;;;;;;\n;;;X;;;;\n0016;;;;;31.02.2024;;\n0017;;;;;;Perhaps;\n"
    with pytest.raises(InputError) as refusal:
        import_assets(lab, lab.write("list.csv", LIST + rows))
    assert all(f"line {line}" in str(refusal.value) for line in range(7, 12))
    assert list_assets(lab) == []


def test_the_order_of_day_and_month_is_asked_for(lab, cli):
    path = lab.write("list.csv", "Asset,Due\nA,01/02/2027\n")
    with pytest.raises(DateOrderNeeded):
        preview_import(lab, path)
    assert "--dates" in cli("assets", "import", path, "--yes").stderr
    assert cli("assets", "import", path, input="dmy\n").returncode == 2
    assert "2027-02-01" in cli("assets", "import", path, input="dmy\nn\n").stdout
    assert not json.loads(cli("assets", "import", path, "--dates", "dmy", "--dry-run", "--json").stdout)["imported"]
    assert list_assets(lab) == []
    assert cli("assets", "import", path, input="mdy\ny\n").returncode == 0
    assert get_asset(lab, "A").due == date(2027, 1, 2)


def test_a_workbook_with_headings_of_its_own(lab):
    book = openpyxl.Workbook()
    for row in (["Register"], [], ["Kennung", "Type", "Every", "Checked"], [17, "Meter", 2, datetime(2024, 1, 2)]):  # noqa: DTZ001
        book.active.append(row)
    book.save(path := lab.folder / "list.xlsx")
    with pytest.raises(InputError, match="--column"):
        preview_import(lab, path)
    columns = {"id": "Kennung", "description": "Type", "interval": "Every", "calibrated": "Checked"}
    with pytest.raises(InputError, match="--interval-unit"):
        preview_import(lab, path, SheetOptions(columns=columns))
    with pytest.raises(InputError, match="no column 'Besitzerin'"):
        preview_import(lab, path, SheetOptions(columns=columns | {"owner": "Besitzerin"}))
    (asset,) = import_assets(lab, path, SheetOptions(columns=columns, interval_unit="years")).added
    assert (asset.id, asset.description, asset.model, asset.due) == ("17", "Meter", "", date(2026, 1, 2))


def test_an_old_list_undoes_nothing(lab):
    path = lab.write("list.csv", LIST)
    import_assets(lab, path)
    record_calibration(lab, "0012", day=date(2025, 3, 1))
    change_asset(lab, "0012", {"interval": Period(3, "months")})
    change_asset(lab, "0012", {"status": "out-of-service"})
    plan = import_assets(lab, lab.write("list.csv", LIST.replace("K-4", "K-5")))
    asset = get_asset(lab, "0012")
    assert (asset.status, asset.due, asset.extra) == ("out-of-service", date(2025, 6, 1), {"Cost centre": "K-5"})
    assert len(plan.kept) == 1


def test_a_list_never_imported_before_does_not_clear_a_repair(lab):
    lab.meter("A", simulated=False, calibrated=date(2024, 1, 1))
    record_repair(lab, "A", day=date(2024, 5, 1))
    import_assets(lab, lab.write("list.csv", "id,calibrated,due,status\nA,2024-01-01,2025-01-01,active\n"))
    assert (get_asset(lab, "A").status, get_asset(lab, "A").due) == ("needs-calibration", date(2024, 5, 1))
    today = datetime.now(UTC).date()
    import_assets(lab, lab.write("list.csv", f"id,calibrated,status\nA,{today},active\n"))
    assert (get_asset(lab, "A").status, get_asset(lab, "A").calibrated) == ("in-service", today)


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_an_export_imports_as_it_was(lab, tmp_path, name):
    import_assets(lab, lab.write("list.csv", LIST))
    lab.meter("=A", owner='Ткач, "Ω"\nsecond line', standard=True, calibrated=date(2024, 2, 3), due=date(2024, 4, 3))
    write_assets(tmp_path / name, list_assets(lab))
    assert import_assets(lab, tmp_path / name).changed == []
    with Lab(tmp_path / "other") as other:
        import_assets(other, tmp_path / name)
        assert list_assets(other) == list_assets(lab)


def test_an_intervals_unit_may_have_a_column_of_its_own(lab):
    path = lab.write("list.csv", "Gage ID,Gage S/N,Cal Freq,Interval Units\nA,N/A,90,Days\nB,7,1,Years\nC,8,6,\n")
    added = preview_import(lab, path, SheetOptions(interval_unit="months")).added
    assert [(each.serial, str(each.interval)) for each in added] == [
        ("", "90 days"),
        ("7", "12 months"),
        ("8", "6 months"),
    ]


def test_an_unknown_status_can_be_mended_as_its_message_says(lab):
    with pytest.raises(InputError, match=r"replace it with one of in-service.*or give --ignore-column .Status."):
        preview_import(lab, lab.write("list.csv", "Asset,Status\nA,On loan\n"))
    (asset,) = preview_import(lab, lab.write("list.csv", "Asset,Old status,Months\nA,On loan,1.2E+01\n")).added
    assert (asset.extra, asset.interval) == ({"Old status": "On loan"}, Period(12, "months"))


def test_a_total_is_no_asset(lab):
    plan = preview_import(lab, lab.write("list.csv", "Asset,Interval \uff08days\uff09\nA,30\nTotal,30\n"))
    assert [(asset.id, asset.interval) for asset in plan.added] == [("A", Period(30, "days"))]
    assert plan.warnings == ["Row 3 is a total, and is passed over."]
    assert len(preview_import(lab, lab.write("list.csv", "Asset,Name\nA,Meter\nTotal,Station\n")).added) == 2


def test_a_due_date_under_an_unknown_heading_is_not_lost_in_silence(lab):
    path = lab.write("list.csv", "Asset,Back by\nA,2030-01-31\n")
    (warning,) = preview_import(lab, path).warnings
    assert 'A will never be listed as due. If the file has them, give --column "due=HEADING"' in warning
    assert preview_import(lab, path, SheetOptions(columns={"due": "Back by"})).warnings == []
