"""An asset list's statuses, interval units and numbers, under whatever headings."""

import json
import random
import shlex

import pytest


@pytest.fixture
def preview(cli, tmp_path):
    def run(text, options=""):
        (tmp_path / "list.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return cli("assets", "import", "list.csv", "--dry-run", "--json", *shlex.split(options))

    return run


def added(done, *fields):
    assert done.returncode == 0, done.stderr
    return [asset[field] for asset in json.loads(done.stdout)["added"] for field in fields]


@pytest.mark.parametrize(
    ("text", "options", "field", "values"),
    [
        ("Tag,Disposition|A,In use|B,Lost", "", "status", ["in-service", "retired"]),
        ("Tag,Active|A,Yes|B,No", "", "status", ["in-service", "out-of-service"]),
        ("Tag,Scrapped|A,FALSE|B,TRUE", "", "status", ["in-service", "retired"]),
        ("Tag,Last result|A,Pass|B,Fail", "--column 'status=Last result'", "status", ["in-service", "out-of-service"]),
        ("Tag,Status,Last result|A,Active,Pass|B,Scrap,Fail", "", "status", ["in-service", "retired"]),
        ("Tag,Condition,Result|A,Good,PASS|B,Fair,PASS", "", "status", ["in-service", "in-service"]),
        ("Tag,Status|A,On loan", "--ignore-column Status", "extra", [{"Status": "On loan"}]),
        ("Tag,Interval,Units|A,12,Month(s)|B,2,Years", "", "interval", ["12 months", "24 months"]),
        ("Tag,Interval,Basis|A,12,M|B,90,D", "", "interval", ["12 months", "90 days"]),
        ("Tag,Basis,x,Interval|A,Days,,90", "--column interval_unit=Basis", "interval", ["90 days"]),
        ("Tag,Interval,UOM|A,12,mm|B,0,psi", "--interval-unit months", "interval", ["12 months", None]),
        ("Tag,Interval|A,0 months", "", "interval", [None]),
        ("ID,Asset Tag|G-1,T-1|G-2,T-2", "", "id", ["G-1", "G-2"]),
        ("id,Model|17,T-1", "--column id=Model", "id", ["T-1"]),
        ("id,Model|17,T-1", "--column id=Model", "extra", [{"id": "17"}]),
    ],
)
def test_read(preview, text, options, field, values):
    assert added(preview(text, options), field) == values


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("ID,Asset Tag|17,T-1|18,T-2", "", ["'ID' and 'Asset Tag'", '--column "id=HEADING"']),
        ("Tag,Next Due,Valid until|A,2099-01-02,2099-05-06", "", ["'Next Due' and 'Valid until'", '--column "due=']),
        ("Tag,Last result|A,Pass|B,Fail", "", ["line 3", '--ignore-column "Last result"']),
        ("Tag,Status,Disposition|A,Active,|B,Active,Scrapped", "", ["line 3", "'Disposition'"]),
        ("Tag,Gage Status|A,Active|B,On loan", "", ["'On loan' is not known"]),
        ("Tag,Gage Status|A,On loan|B,Stored", "", ["'On loan' is not known"]),
        ("Tag,Basis,x,Interval|A,Days,,90", "--interval-unit months", ['--column "interval_unit=Basis"']),
        ("Tag,Interval,UOM|A,500,Cycles", "--interval-unit months", ["'Cycles'"]),
        ("G-1,Caliper,2026-01-02|G-2,Micrometer,2026-02-03", "", ["there is no header row"]),
        ("G-1,Caliper|G-2,Micrometer", "", ["the header row seems to be missing"]),
    ],
)
def test_refused(preview, text, options, words):
    done = preview(text, options)
    assert done.returncode == 2
    assert [word for word in words if word not in done.stderr] == [], done.stderr


def test_the_line_says_what_was_taken(preview):
    done = preview("Tag,Interval,Next Due,Bay|A,12,25/01/2099,3", "--interval-unit months")
    line = (
        "Read list.csv: 'Tag' as id, 'Interval', 'Next Due' as due; bare intervals in months; dates with the day first."
    )
    assert done.stderr.splitlines()[:2] == [line, "Kept as the lab's own columns: Bay"]


@pytest.mark.parametrize("seed", range(25))
def test_columns_permuted_renamed_and_inserted_give_the_same_or_a_refusal_that_names_one(preview, seed):
    draw = random.Random(seed)
    status = draw.choice(["Status", "Gage Status", "Disposition", "Use", "Zustand"])
    unit = draw.choice(["Interval unit", "UOM", "Basis", "Einheit", "Per"])
    columns = {"Tag": ["A", "B"], "Interval": ["12", "90"], unit: ["Months", "Days"], status: ["Active", "Scrapped"]}
    extras = {"Bay": ["3", "4"], "Result": ["PASS", "PASS"], "Range unit": ["mm", "V"], "Colour": ["red", "blue"]}
    columns |= dict(draw.sample(sorted(extras.items()), draw.randrange(4)))
    order = draw.sample(list(columns), len(columns))
    text = "|".join(",".join(row) for row in [order, *zip(*(columns[heading] for heading in order), strict=True)])
    done = preview(text, "--interval-unit months")
    if done.returncode == 0:
        assert added(done, "interval", "status") == ["12 months", "in-service", "90 days", "retired"], text
    else:
        assert f"'{unit}'" in done.stderr, text
