import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from calauto.errors import InputError
from calauto.files import read_table, write_csv, write_xlsx
from calauto.quantities import Quantity


@pytest.fixture
def table(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(saved_as))
        return read_table(tmp_path / "t.csv", **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def save(*sheets, formats=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for number, rows in enumerate(sheets, 1):
            page = book.create_sheet(f"Page {number}")
            for row in rows:
                page.append(row)
        for cell, style in dict(formats).items():
            page[cell].number_format = style
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return save


SAME_READINGS = [
    "n,reading\n1,100.083\n2,100.077\n",
    "n;reading\n1;100,083\n2;100,077\n",
    "n;reading\n1;100.083\n2;100.077\n",
    "n\treading\n1\t100.083\n2\t100.077",
    "n|reading\n1|100.083\n2|100.077\n",
    "sep=;\nn;reading\n1;100,083\n2;100,077\n",
    'n,reading\n1,"100,0830"\n2,"100,077"\n',
    '"n" , "Reading" \n"1" , "100.083" \n2, 100.077\n',
    "Example lab, bench 2\nDate:;2026-03-04\nReading:;by hand\n\n;n;READING;\n;1;100,083;\n;;;\n;2;100,077;\n\n",
    "Readings of 4 March; bench 2,,\n\nn,,reading\n1,,100.083\n2,,100.077\n",
    "# logger 1.2, channel 1\nn,reading\n1,100.083\n# paused\n2,100.077\n",
    "n,reading\n1,100.083\nn,reading\n2,100.077\n",
    "n,reading,\n1,100.083,\n2,100.077,\n",
    "n,reading\na,100.083,\nb,100.077,\n",
    'note,reading\n"a;b\nc",100.083\n"5"" gauge",100.077\n',
    "n,reading (mV)\n1,100083\n2,100.077 V\n",
    "n,Reading [mV]\n1,100 083\n2,100 077\n",
    "n;reading, mV\n1;100083,0\n2;100077,0\n",
    "n;reading / mV\n1;100083\n2;100077\n",
    "n,reading in mV\n1,100083\n2,100077\n",
    "n;reading\n-;[mV]\n1;100083\n2;100077\n",
    "reading, mV\n100083,0\n100077,0\n",
    "reading, mV\n100083\n100077\n",
    "Bench 2\nreading\n100,0830\n100,077\n",
    "n;reading;\n1;100083;mV\n2;100.077;V\n",
    "n,reading,Reading unit\n1,100083,mV\n2,100077,mV\n",
    "n,reading,unit\n1,100.083,VDC\n2,100.077,V\n",
    "# logger 1.2\n# reading (mV)\n100083\n100077\n",
    "# set point in V\n# reading (mV)\n# 2026-01-15\n100083\n100077\n",
    "# Reading in V\nreading\n100.083\n100.077\n",
    "operator,reading\nJB,100.083\nSD,100.077\n",
    "n,reading (±mV)\n1,100083\n2,100077\n",
    "mode,reading\nAverage,100.083\nAverage,100.077\n",
]


@pytest.mark.parametrize("text", SAME_READINGS)
@pytest.mark.parametrize("required", [["reading"], []])
def test_every_saving_gives_the_same_readings(table, text, required):
    assert table(text, required=required).numbers("reading", "V") == [100.083, 100.077]


@pytest.mark.parametrize("text", ["1.5\n2.25\n", "5,5\n2,25\n", "\n\n1.5 V\n2250 mV\n", ";1,5\n;2,25\n"])
def test_a_column_of_numbers_needs_no_header(table, text):
    assert table(text, required=["reading"]).numbers("reading", "V")[1] == 2.25
    assert len(table(text).rows) == 2


def test_names_aliases_and_units(table):
    text = "Serial No.;Next cal (dd/mm/yyyy);ID;Asset no;reading_mV;Інтервал, год\n0012;01/02/2026;7;A-1;5;2"
    aliases = {"serial": ["serial no"], "due": ["next cal"], "asset": ["asset no", "id"]}
    read = table(text, "cp1251", required=["asset", "due"], optional=["serial", "reading", "owner"], aliases=aliases)
    assert read.columns == ["serial", "due", "ID", "asset", "reading", "Інтервал"]
    row = read.rows[0]
    assert (row.line, row.text("serial"), row.text("asset"), row.text("owner")) == (2, "0012", "A-1", "")
    assert (row.quantity("reading"), row.number("reading"), read.unit("інтервал")) == (Quantity(5, "mV"), 5, "h")
    assert row.date("due", "dmy") == date(2026, 2, 1)
    assert "owner" not in read and "due" in read


@pytest.mark.parametrize("header", ["corection", "Correctoin (mV)", "corrrection", "correktion"])
def test_a_misspelt_optional_column_is_not_left_out(table, header):
    with pytest.raises(InputError, match=r"line 1.*did you mean 'correction'"):
        table(f"nominal,{header}\n1,2", required=["nominal"], optional=["correction"])


@pytest.mark.parametrize("header", ["Error %", "% error", "error%", "Error (%)"])
def test_a_per_cent_sign_in_a_header_is_its_unit(table, header):
    assert table(f"n,{header}\n1,3", required=["error"]).rows[0].quantity("error") == Quantity(3, "%")


def test_a_row_of_units_may_stand_over_an_empty_cell_or_repeat_the_header(table):
    read = table("nominal (mV);frequency\nmV;kHz\n10;\n20;1", required=["nominal"])
    assert (read.numbers("nominal", "V"), read.rows[1].amount("frequency", "Hz")) == ([0.01, 0.02], 1000)


def test_numbers_in_mixed_units_are_never_taken_as_alike(table):
    assert table("reading,\n1,V\n5,mV", required=["reading"]).numbers("reading") == [1, 0.005]
    with pytest.raises(InputError, match=r"line 3.*is 5 in mV"):
        table("reading,unit\n1,V\n5,mV").numbers("reading")


def test_a_comment_on_something_else_is_no_header(table):
    assert table("# Sample rate (Hz)\n1.5\n2.5", required=["reading"]).numbers("reading", "V") == [1.5, 2.5]
    assert table("# Supply (V)\n1.5;3\n2.5;4").numbers("2") == [3, 4]


def test_a_loggers_c_beside_a_temperature_is_celsius(table):
    assert table("temperature,\n23.1,C", required=["temperature"]).numbers("temperature", "degC") == [23.1]


def test_a_unit_right_after_the_readings_is_not_the_nominal_values(table):
    read = table("nominal,reading,unit\n50,0.2,um", required=["nominal", "reading"])
    assert (read.numbers("nominal", "mm"), read.numbers("reading", "um")) == ([50], [0.2])


def test_only_numbers_are_refused_in_a_row_named_total(table):
    read = table("make,due\nFluke,2026-01-02\nTotal,2026-01-03", required=["due"])
    assert read.rows[1].date("due") == date(2026, 1, 3)


def test_a_label_that_the_reader_asks_for_may_be_total(table):
    assert table("name,reading\nleft,1\ntotal,2", required=["name", "reading"]).numbers("reading") == [1, 2]


def test_an_uncertainty_may_have_its_sign(table):
    (row,) = table("nominal,U\n1 V,±12 ppm").rows
    assert row.quantity("U", difference=True) == Quantity(12, "ppm")


def test_columns_that_differ_only_in_case(table):
    assert table("t,T\n1,20\n", required=["T"]).numbers("T") == [20]
    assert table("t,T\n1,20\n").numbers("t") == [1]


@pytest.mark.parametrize(
    ("text", "options", "numbers"),
    [
        ('reading\n"1,000"\n"1,234.5"', {}, [1000, 1234.5]),
        ("reading\n1.000\n1.234,5", {}, [1000, 1234.5]),
        ("reading\n1,000", {"decimal": "."}, [1000]),
        ("reading\n1,000", {"decimal": ","}, [1]),
        ("range\treading\n0,2 V\t1,000", {}, [1]),
        ("date;version;reading\n01.02.2026;1.5;1,000\n;;2,5", {}, [1, 2.5]),
        ("date;reading\n01.02.2026;1.000", {}, [1]),
        ("reading\n1V\n2V", {}, [1, 2]),
        ("a,reading\n1,1 V\n2,5 mV\n3,\n", {}, [1, 0.005]),
    ],
)
def test_the_table_settles_its_numbers(table, text, options, numbers):
    assert table(text, **options).numbers("reading") == numbers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("n,value\n1,2", "line 1: there is no column 'reading'; the columns are 'n', 'value'"),
        ("n,raeding\n1,2", "unknown column 'raeding'; did you mean 'reading'"),
        ("n,readings\n1,2", "should 'readings' be 'reading'"),
        ("1.5,2.5\n3.5,4.5", "no header row"),
        ("reading,Reading\n1,2", "two columns"),
        ("reading (V),reading (mV)\n1,2", "two columns"),
        ("n,reading\n1,100,68", "line 2.*'100,68' is one number"),
        ("reading,note\n100,68,", "line 2.*'100,68' is one number"),
        ("reading,\n100,68", "line 2.*'100,68' is one number"),
        ("n,reading,note\n1,100,68\n2,100", "line 3.*2 cells, but the header has 3"),
        ("n;reading\n1;2;3", "line 2.*3 cells, but the header has 2"),
        ("reading,mV\n100,68\n100,83", "ambiguous"),
        ("1,57\n2,58\n3,55", "ambiguous"),
        ('n,reading\n1,"2\n2,3\n', "line 2.*quote"),
        ('n,reading\n1,"1,000 V"', "line 2, column 'reading'.*ambiguous"),
        ('n,reading\n1,100.1\n2,"100,077"', "line 3.*ambiguous"),
        ("n;reading\n1;0,5\n2;1.000", "line 3.*ambiguous"),
        ("n;reading\n1;1,000\n2;1.000", "ambiguous"),
        ("n,reading\n1,\n2,5", "line 2.*empty"),
        ("reading\nOVLD\n5", "line 2.*overload"),
        ("nan\n5", "line 1.*finite"),
        ("5\nx\n6", "line 2.*not a number"),
        ("temperature\n5", "no column"),
        ("reading (MV)\n5", "milli or mega"),
        ("reading (mA)\n5", "cannot be converted"),
        ("reading,unit\n5,V\n5,mV", "line 3.*is 5 in mV, as the column 'unit' says, or in V"),
        ("n,reading\n1,1.5\n2,2.5\nMean,2\nStd. dev.,0.7", "line 4: the row 'Mean' seems to sum up"),
        (",reading\n,1.5\n,2.5\nTotal:,4", "line 4: the row 'Total:' seems to sum up"),
        ("reading (x1000)\n5", "header.*not a unit"),
    ],
)
def test_refused(table, text, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        table(text, required=["reading"]).numbers("reading", "V")


def test_dates(table):
    read = table("last,due\n01/02/2026,25/02/2027\n46085,4 Mar 2027")
    with pytest.raises(InputError, match=r"line 2, column 'last'.*ambiguous"):
        read.rows[0].date("last")
    order = read.date_order("last", "due")
    assert [row.date("last", order) for row in read.rows] == [date(2026, 2, 1), date(2026, 3, 4)]


def test_xlsx_cells(workbook):
    header = [None, "Serial", "Due", "Share", "Reading", "Text", "Shown"]
    rows = [["Assets"], [], header, [None, 12, datetime(2026, 3, 4), 0.0007, 1.125, "0,5", 100.5]]  # noqa: DTZ001
    path = workbook([["Cover page"]], rows, formats={"B4": "00000", "D4": "0.00%", "E4": "0.0", "G4": '0.0" mV"'})
    (row,) = read_table(path, required=["serial"]).rows
    assert (row.line, row.text("serial"), row.date("due")) == (4, "00012", date(2026, 3, 4))
    assert (row.quantity("share"), row.number("reading"), row.number("text")) == (Quantity(0.07, "%"), 1.125, 0.5)
    assert row.amount("shown", "V") == 0.1005
    assert read_table(path, sheet="page 2").columns == header[1:]
    with pytest.raises(InputError, match="the sheets are Page 1, Page 2"):
        read_table(path, sheet="Data")


def test_xlsx_formula_without_a_result(workbook):
    read = read_table(workbook([["n", "reading"], [1, 5], [2, "=B2*2"]]))
    assert read.numbers("n") == [1, 2]
    with pytest.raises(InputError, match=r"sheet 'Page 1', row 3, column 'reading'.*no saved result"):
        read.numbers("reading")


def test_xlsx_formula_with_a_result_and_a_wrong_stated_size(workbook, tmp_path):
    with (
        zipfile.ZipFile(workbook([["reading"], [5], ["=A2*2"]])) as source,
        zipfile.ZipFile(tmp_path / "u", "w") as copy,
    ):
        for name in source.namelist():
            content = source.read(name).replace(b"<v />", b"<v>10</v>").replace(b"<v></v>", b"<v>10</v>")
            copy.writestr(name, content.replace(b'"A1:A3"', b'"A1:A2"'))
    assert read_table(tmp_path / "u").numbers("reading") == [5, 10]


def test_unreadable_workbooks(workbook, tmp_path):
    path = workbook([["reading"], [1]])
    whole = path.read_bytes()
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 12_000_000)
    for content, message in [
        (path.read_bytes(), "unpacks to 12 MB"),
        (whole[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0", r"old \.xls"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_table(path)


HOSTILE = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "'=kept", "#N/A", "-5 V", "0012", 'a,"b"\nc', "Ω"]


def test_csv_text_stays_text(tmp_path):
    write_csv(tmp_path / "o.csv", ["text", "number"], [[text, -0.1] for text in HOSTILE])
    lines = (tmp_path / "o.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines[1:5] == ["'=1+1,-0.1", "'+SUM(A1),-0.1", "'-2+3,-0.1", "'@cmd,-0.1"]
    assert [row.text("text") for row in read_table(tmp_path / "o.csv", required=["text"]).rows] == HOSTILE


def test_xlsx_text_stays_text(tmp_path):
    write_xlsx(tmp_path / "o.xlsx", {"a/b": [HOSTILE, [0.1, date(2026, 3, 4), None, "bell\x07", float("inf")]]})
    texts, values = openpyxl.load_workbook(tmp_path / "o.xlsx")["a b"].rows
    assert [(cell.value, cell.data_type) for cell in texts] == [(text, "s") for text in HOSTILE]
    assert [cell.value for cell in values[:5]] == [0.1, datetime(2026, 3, 4), None, "bell\ufffd", "inf"]  # noqa: DTZ001


def test_a_failed_write_is_reported_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_csv(tmp_path / "absent" / "o.csv", ["a"], [])
    assert not list(tmp_path.iterdir())
