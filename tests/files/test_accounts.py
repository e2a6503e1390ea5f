"""Every column and sheet of a table is used, refused or reported, and the command says which."""

import json
import random
import shlex

import pytest

from calauto.files import write_xlsx


@pytest.fixture
def readings(cli, tmp_path):
    """`analyze readings` on a table whose rows are separated by |."""

    def run(text, options=""):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return cli("analyze", "readings", "t.csv", "--json", "--outliers", "none", *shlex.split(options))

    return run


def mean(done):
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    return pytest.approx(found["value"]), found["unit"]


KEITHLEY = (
    "Style,Standard|Append Mode,1|Fill Mode,1|Capacity,1000|Count,2|Base Time Seconds,1773478800|"
    "Index,Reading,Unit,Range Digits,Math,Limit1 High,Terminal,Questionable,Origin,Value,Unit,Sense,Date,Time|"
    "1,0.0202,Amp DC,.1,F,F,Front,F,Main,5.0001,Volt DC,2W,03/14/2026,09:00:00|"
    "2,0.0204,Amp DC,.1,F,F,Front,F,Main,4.9997,Volt DC,2W,03/14/2026,09:00:01"
)
FLUKE = (
    "FLUKE 289;  V1.16;  1||Max Time;Max;Average;Min;Min Time;Scaling;|14.03.2026 09:00:01;9,3 V DC;9,2 V DC;;;||"
    "Reading;Sample;Start Time;Duration;Max;Average;Min;Description|"
    "1;9,1000 V DC;14.03.2026 9:00:00,5;0:00:01,0;9,3000 V DC;9,2000 V DC;9,1000 V DC;Unstable|"
    "2;9,2000 V DC;14.03.2026 9:00:01,5;0:00:01,0;9,3000 V DC;9,2000 V DC;9,1000 V DC;Interval|"
    "3;9,3000 V DC;14.03.2026 9:00:02,5;0:00:00,0; ; ; ;Logging Stopped||;;V DC;;Average V DC|1;Sample;9,1;x;9,2"
)
BENCHLINK = (
    "Name:,Scan 1|Channel,Name,Function,Range|101,Ref,DC Voltage,Auto|Scan,Time,101 <Ref> (VDC),Alarm 101|"
    "1,3/4/2026 12:59:11:237 PM,0.1,0|2,3/4/2026 1:00:11:237 PM,0.3,0"
)


@pytest.mark.parametrize(
    ("text", "options", "value", "unit"),
    [
        (KEITHLEY, "", 0.0203, "A"),
        (KEITHLEY, "--unit mA", 20.3, "mA"),
        (KEITHLEY, "--column Value --unit mV", 4999.9, "mV"),
        (FLUKE, "", 9.2, "V"),
        (FLUKE, "--time 'Start Time' --unit mV", 9200, "mV"),
        (BENCHLINK, "--time Time", 0.2, "V"),
        ("Start date:,03/14/2026,Start time:,09:00:00.125|Reading #,Reading|7,+5.0E+00|8,+5.2E+00", "", 5.1, ""),
        ("Sweep #,Time,Chan 101 (VDC)|1,03/04/2026 08:07:11:237,0.1|2,03/04/2026 08:07:12:237,0.3", "", 0.2, "V"),
        ("Reading #,Voltage|11,1|12,3", "", 2, ""),
        ("Reading,Value|1,5|2,6|3,7", "", 6, ""),
        ("Unit,Reading|mV,1|mV,3", "--unit V", 0.002, "V"),
        ("Reading,Unit|760,mmHg|760,mmHg", "--unit kPa", 101.325014, "kPa"),
        ("Reading,x,Reading unit|1,a,mV|0.003,b,V", "--unit V", 0.002, "V"),
        ("Unit: mV|Reading|1|3", "--unit V", 0.002, "V"),
        ("1.5,VDC|2.5,VDC", "--unit mV", 2000, "mV"),
        ("1,1.5|2,1.6|3,1.7|4,1.8", "--column 2", 1.65, ""),
        ("t   reading (mV)|0.5   1|1.0   3", "", 2, "mV"),
        ("n reading|1 100.1 mV|2 100.2 mV|3 100.6 mV", "", 100.3, "mV"),
        # What changes nothing is no reason to stop.
        ("Measured value|1 100.5|1 100.7|1 100.9", "", 1100.7, ""),
        ("Reading,Result,Status,Condition|1,PASS,OK,As Found|3,Pass,,as found", "", 2, ""),
        ("Reading,Operator,Jaw,Notes|1,A,left,ok|3,K,right,lead moved", "--unit V", 2, "V"),
        ("Reading,Channel,Operator,Mode|1,A,NG,Normal|3,A,KM,Fast", "--unit mA", 2, "mA"),
        ("Reading,Travel,Notes|1,in,mm scale is worn|3,out,", "--unit um", 2, "um"),
        ("Reading,Temp,Unit|1,20.1,degC|3,20.2,degC", "--unit V", 2, "V"),
        ("Reading,Unit|1,DMM-1|3,DMM-2", "--unit V", 2, "V"),
        ("Reading,Function|1,VDC|3,VDC", "--unit V", 2, "V"),
        ("a,b|1,2|2,OL|3,4", "--column a", 2, ""),
        ("time,V_min|1,1|2,3", "--column V_min --unit V", 2, "V"),
    ],
)
def test_read(readings, text, options, value, unit):
    assert mean(readings(text, options)) == (value, unit)


@pytest.mark.parametrize(
    ("text", "options", "named", "heeded"),
    [
        ("Reading,Dim|1,mV|3,mV", "--unit V", "Dim", 0.002),
        ("Reading,Dim|1,V|3,mV", "", "Dim", 0.5015),
        ("Reading (V),Unit|1,mV|3,mV", "--unit V", "Unit", 0.002),
        ("Reading,Outcome|1,PASS|3,FAIL|2,PASS", "", "Outcome", 1.5),
        ("Reading,Flag|1,OK|3,DRIFT|2,OK", "", "Flag", 1.5),
        ("Reading,Flag|1,|3,OVLD|2,", "", "Flag", 1.5),
        ("Reading,Questionable|1,F|3,T|2,F", "", "Questionable", 1.5),
        ("Reading,Step|1,As Found|3,As Left|2,As Left", "", "Step", 2.5),
        ("Reading,Step|1,|3,As Left|2,As Left", "", "Step", 2.5),
        ("Reading,When|1,before|3,after|2,after", "", "When", 2.5),
        ("Reading,,|1,,|3,,FAIL|2,,", "", "column 3", 1.5),
    ],
)
def test_a_column_that_matters_stops_the_read_and_either_option_settles_it(readings, text, options, named, heeded):
    refused = readings(text, options)
    assert refused.returncode == 2
    assert f"'{named}'" in refused.stderr
    use, ignore = (" ".join(("--" + part).split(";")[0].split()) for part in refused.stderr.split(" --")[1:])
    assert mean(readings(text, f"{options} {use}"))[0] == heeded
    ignored = readings(text, f"{options} {ignore}")
    assert mean(ignored)[0] == 2
    assert f"ignored: '{named}'" in ignored.stderr


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Reading,Value|1.1,5.1|1.2,5.2", "", "they could be 'Value', 'Reading'"),
        ("Sweep #,Time,Chan 101 (VDC),Chan 102 (OHM)|1,8:07:11,0.1,5|2,8:07:12,0.3,5", "", "'Chan 102 (OHM)'"),
        ("Append Mode,1|Reading,Channel|1.0,101|5.0,102", "", '--where "Channel=101"'),
        ("Reading,Unit|1,Amp DC|3,Amp DC", "--unit V", "A cannot be converted to V"),
        ("Reading,Unit|1,毫伏|3,毫伏", "--unit V", "as the column 'Unit' says"),
        ("Reading,Result|1,zgodny|3,niezgodny", "", "'Result' is not used"),
        ("Reading,Unit|1,mV|3,", "--unit V", "its unit is missing"),
        ("time,Meter_A|1,1|2,3", "--column Meter_A --unit mA", "is it in A or in mA?"),
        ("1 100.680|2 100.830|3 100.790", "", "could be 2 cells or one number"),
        ("1.5,2.5|1.6,7.5", "--column reading", "there is no header row"),
        ("dcv,ten|dcv,nine", "--column reading", "the header row seems to be missing"),
        ("Reading|1|3", "--ignore-column Flag", "there is no column 'Flag'"),
        ("Reading,Flag|1,a|3,b", "--where Flag=c", "no row has 'c'"),
    ],
)
def test_refused(readings, text, options, cause):
    done = readings(text, options)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@pytest.mark.parametrize(
    "sign", ["9.9E37", "-9.90000000E+37", "+9.91E37", "1E38", "9.9E37 VDC", "OL", "-OL", "O.L", "OVLD", "OVERFLOW"]
)
def test_an_overload_is_never_a_reading(cli, tmp_path, sign):
    (tmp_path / "t.csv").write_text(f"x,value\n1,1.5\n2,{sign}\n3,1.7\n")
    (tmp_path / "b.yaml").write_text(
        "model: y = a\nunits: {y: V}\ninputs:\n  a:\n    unit: V\n    readings: {file: t.csv, column: value}\n"
    )
    (tmp_path / "c.yaml").write_text(
        f"model: y = a\nunits: {{y: V}}\ninputs:\n  a: {{unit: V, readings: [1.5, {sign}, 1.7]}}\n"
    )
    commands = [
        "analyze readings t.csv",
        "analyze fit t.csv --x x --y value",
        "analyze decision t.csv --U 1 --tolerance 5 --nominal 0",
        "budget b.yaml",
        *["budget c.yaml"] * ("E3" in sign or "E+3" in sign),  # a word there is simply not a number
        f"analyze readings --values '1.5 {sign.split()[0]} 1.7'",
    ]
    for command in commands:
        done = cli(*shlex.split(command))
        assert (done.returncode, "overload" in done.stderr) == (2, True), done.stderr


def test_the_line_says_sheet_columns_unit_date_order_and_what_was_unused(cli, tmp_path):
    rows = [
        ["When", "Reading", "Unit", "By"],
        ["25/03/2026 09:00:00", 1, "mV", "x"],
        ["26/03/2026 09:00:00", 3, "mV", "x"],
    ]
    write_xlsx(tmp_path / "t.xlsx", {"Log": rows, "Notes": [["Warm-up: 2 h"]]})
    line = (
        "Read t.xlsx, sheet 'Log': 'When', 'Reading' as value in mV, 'Unit' as units; dates with the day first; "
        "unused: 'By'; unused sheets: 'Notes'.\n"
    )
    assert cli("analyze", "readings", "t.xlsx", "--time", "When").stdout.startswith(line)
    assert cli("analyze", "readings", "t.xlsx", "--time", "When", "--json").stderr.startswith(line)


def test_of_two_sheets_alike_the_user_chooses(cli, tmp_path):
    write_xlsx(tmp_path / "t.xlsx", {"Found": [["reading"], [1], [3]], "Left": [["Reading (V)"], [5], [7]]})
    refused = cli("analyze", "readings", "t.xlsx")
    assert refused.returncode == 2
    assert all(word in refused.stderr for word in ("'Found'", "'Left'", "--sheet"))
    assert mean(cli("analyze", "readings", "t.xlsx", "--sheet", "Left", "--json")) == (6, "V")


def test_times_that_cross_midnight_and_noon_keep_their_spacing(readings):
    stamps = ("03/04/2026 11:59:59:500 PM", "03/05/2026 12:00:00:500 AM", "03/05/2026 12:00:03:500 AM")
    rows = "|".join(f"{n},{stamp},{value}" for n, (stamp, value) in enumerate(zip(stamps, (0, 2.1, 8), strict=True), 1))
    twin = readings("Time,v|0,0|1,2.1|4,8", "--time Time")
    assert readings(f"Sweep #,Time,Chan 101|{rows}", "--time Time").stdout == twin.stdout
    assert "ambiguous" in readings(f"n,Time,v|{rows}", "--time Time").stderr


def test_a_budget_accounts_for_its_data_files(cli, tmp_path):
    (tmp_path / "t.csv").write_text("a,Unit,b (V),Step\n1,mV,5,As found\n2,mV,7,As left\n4,mV,9,As left\n")
    budget = "model: y = a + b\nunits: {y: V}\ninputs:\n" + "".join(
        f"  {name}: {{unit: V, readings: {{file: t.csv, column: {name}, KEYS}}}}\n" for name in "ab"
    )
    (tmp_path / "b.yaml").write_text(budget.replace(", KEYS", ""))
    assert "`where: {Step: As left}`" in cli("budget", "b.yaml").stderr
    (tmp_path / "b.yaml").write_text(budget.replace("KEYS", "where: {Step: As left}"))
    done = cli("budget", "b.yaml")
    assert "8.003" in cli("budget", "b.yaml", "--json").stdout
    assert done.stdout.startswith("Read t.csv: 'a' in mV, 'Unit' as units, 'Step', 'b (V)' in V; the 2 of 3 rows")


def test_a_result_that_its_file_failed_does_not_pass_in_silence(cli, tmp_path):
    (tmp_path / "t.csv").write_text("error,U,tolerance,Verdict\n0.1,0.01,1,PASS\n2,0.01,1,FAIL\n")
    assert cli("analyze", "decision", "t.csv").returncode == 11
    (tmp_path / "t.csv").write_text("error,U,tolerance,Verdict\n0.1,0.01,1,PASS\n0.2,0.01,1,FAIL\n")
    assert cli("analyze", "decision", "t.csv").returncode == 2
    assert cli("analyze", "decision", "t.csv", "--ignore-column", "Verdict").returncode == 0


INSERTED = {
    "harmless": [["x", "y", "z"], ["PASS"] * 3, ["OK"] * 3, ["21.5", "21.6", "21.4"], ["1", "2", "3"], [""] * 3],
    "matters": [["PASS", "FAIL", "PASS"], ["As found", "As left", "As left"], ["Active", "Scrapped", "Active"]],
}
HEADINGS = ["Result", "Status", "Value", "Kind", "Remark", "Condition", "Col", "Measured", "Zustand"]


@pytest.mark.parametrize("seed", range(50))
def test_columns_permuted_renamed_and_inserted_give_the_same_or_a_refusal_that_names_one(readings, seed):
    draw = random.Random(seed)
    reading = draw.choice(["Reading", "READING", "indication", "Shown"])
    unit = draw.choice(["Unit", "UOM", f"{reading} unit", "Dim", "Einheit", "Scale"])
    columns = {reading: ["1.5", "2.5", "5.0"], unit: [draw.choice(["mV", "mVDC", "mV DC", "millivolts"])] * 3}
    kinds = {
        heading: draw.choice(["harmless"] * 3 + ["matters"]) for heading in draw.sample(HEADINGS, draw.randrange(4))
    }
    columns |= {heading: draw.choice(INSERTED[kind]) for heading, kind in kinds.items()}
    order = draw.sample(list(columns), len(columns))
    text = "|".join(",".join(row) for row in [order, *zip(*(columns[heading] for heading in order), strict=True)])
    is_named = reading == "Shown" or draw.random() < 0.5
    done = readings(text, "--unit V" + f" --column {reading}" * is_named)
    if done.returncode == 0:
        assert mean(done) == (0.003, "V"), text
        assert "matters" not in kinds.values(), text
        assert all(f"'{heading}'" in done.stderr for heading in order), text
    else:
        assert any(f"'{heading}'" in done.stderr for heading in (unit, *kinds)), text
        is_plain = is_named and unit.endswith(" unit") and "matters" not in kinds.values()
        assert not is_plain, done.stderr
