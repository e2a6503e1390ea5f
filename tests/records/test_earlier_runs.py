"""A standard's certificate from this lab's own runs and documents."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from calauto.errors import InputError
from calauto.instruments.standards.certificate_file import load_certificate
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import add_asset
from calauto.lab.assets.rows import Asset
from calauto.lab.lab import Lab
from calauto.lab.runs.as_certificate import certificate_from_run
from calauto.records.store import open_store
from calauto.reports.certificate.formats import write
from calauto.reports.certificate.model import Certificate, Release
from calauto.results import AdjustmentResult, Check
from calauto.settings import LabSettings
from made_up_runs import issue, point, record, result

DUE = date(2027, 3, 1)
AS_LEFT = [
    point(phase="as-left", value=10.00005, reference=10.0001, error=-0.00005),
    point(phase="as-left", key="ac", function="acv", frequency=1e3, value=10.0003, reference=10.0, error=0.0003),
    point(phase="as-left", key="block", function="length", kind="size", unit="mm", range=None,
          nominal=50.0, reference=50.0, value=50.00012, error=0.00012),
]  # fmt: skip
EXPECTED = [("dcv", 10, 10, None, 0.00005), ("acv", 10, 10, 1000, -0.0003), ("length", 50, None, None, 0.00012)]


@pytest.fixture
def store(sqlite_lab):
    with open_store(sqlite_lab, LabSettings()) as opened:
        yield opened


def figures(certificate):
    points = [each.certified for each in certificate.points]
    assert {(each.expanded, each.k) for each in points} == {(4e-5, 2)}
    return [(each.function, each.nominal, each.range, each.frequency, each.correction) for each in points]


def test_a_run_gives_its_last_phase_as_corrections(store):
    run_id = record(store, points=[point(decision="fail", conformity="fail"), *AS_LEFT], simulated=True)
    certificate = certificate_from_run(store, run_id, due=DUE)
    assert figures(certificate) == EXPECTED
    assert (certificate.run, certificate.serial, certificate.simulated) == (run_id, "MY1", True)


def test_the_due_date_is_the_benchs_the_issued_one_or_the_assets_and_never_invented(store, sqlite_lab):
    run_id = record(store)
    with pytest.raises(InputError, match=r"no due date.*\{run: 2026-0001, due: \.\.\.\}"):
        certificate_from_run(store, run_id)
    with Lab(sqlite_lab) as lab:
        add_asset(lab, Asset(id="DMM-1", interval=Period(6, "months")))
    assert certificate_from_run(store, run_id).due == date(2026, 9, 2)
    issue(store, run_id, prefix="C-", details={"due": "2026-12-01"})
    issued = certificate_from_run(store, run_id)
    assert (issued.number, issued.due) == ("C-2026-0001", date(2026, 12, 1))

    bench = "instruments: {reference: {driver: keysight-34401a, certificate: {run: 2026-0001, due: 2027-03-01}}}"
    (sqlite_lab / "bench.yaml").write_text(bench, encoding="utf-8")
    with Lab(sqlite_lab) as lab:
        assert lab.bench("bench.yaml")["reference"].certificate.due == DUE


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"status": "stopped"}, "has not finished"),
        ({"decision": "fail"}, "failed"),
        ({"adjustment": AdjustmentResult(complete=True, steps=[], details={"coefficients": {"": [0.1]}})}, "fitted"),
        ({"decision": "adjust", "points": [point(decision="adjust", conformity="fail")]}, "failed"),
        ({"points": [point(channel="1"), point(channel="2")]}, "channel"),
    ],
)
def test_a_run_that_vouches_for_nothing_is_refused(store, changes, cause):
    with pytest.raises(InputError, match=cause):
        certificate_from_run(store, record(store, **changes), due=DUE)


def test_a_run_whose_certificate_was_withdrawn_is_refused(store):
    first, second = record(store), record(store)
    issue(store, second, replaces=issue(store, first).number, replaces_reason="Measured again")
    with pytest.raises(InputError, match=f"replaced by 2026-0002 of run {second}"):
        certificate_from_run(store, first, due=DUE)


@pytest.mark.parametrize(("format", "suffix"), [("dcc", "xml"), ("csv", "csv"), ("xlsx", "xlsx")])
def test_our_own_documents_are_read_back(tmp_path, format, suffix):
    run = result("2026-0001", points=[point(), *AS_LEFT])
    release = Release(number="C-2026-0001", issued=run.finished, authorised_by="Demo signatory", due=DUE)

    def read_back(run, release, **keys):
        document = Certificate(result=run, lab=LabSettings(name="Example lab"), folder=Path(), release=release)
        (tmp_path / f"c.{suffix}").write_bytes(write(document, format, list))
        # Only the DCC states the due date where a program can find it.
        keys |= {} if format == "dcc" and release else {"due": DUE}
        keys |= {} if release else {"issued": "2026-03-02"}
        return load_certificate({"file": f"c.{suffix}", **keys}, tmp_path / "bench.yaml")

    certificate = read_back(run, release)
    assert figures(certificate) == EXPECTED
    assert (certificate.number, certificate.due, certificate.simulated) == ("C-2026-0001", DUE, False)
    assert (certificate.issued, certificate.serial) == (date(2026, 3, 2), "MY1")
    assert read_back(replace(run, simulated=True), None).simulated
    channels = replace(run, points=[replace(each, channel=each.key) for each in AS_LEFT])
    assert figures(read_back(channels, release, channel="ac")) == EXPECTED[1:2]
    with pytest.raises(InputError, match="draft"):
        read_back(run, None)
    with pytest.raises(InputError, match="failed"):
        read_back(replace(run, decision="fail", points=[point(decision="fail", conformity="fail")]), release)
    with pytest.raises(InputError, match="failed"):
        read_back(replace(run, decision="fail", checks=[Check("as-left", "Display", False)]), release)
