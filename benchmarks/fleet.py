"""`due` and one asset's history in a lab of 100,000 assets and 1,000,000 points, and in one a tenth of that size.

    python benchmarks/fleet.py [--postgresql]

The rows are written straight into the tables that these commands read; the runs' raw readings are left out. Due dates
are spread evenly over a year, so the usual 30 days hold a twelfth of the fleet. The peer is the bare database driver
fetching the same rows, and `calauto --version` is what starting Python costs.
"""

import random
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from calauto import Agreeing, RunOptions
from calauto.lab.assets import Asset
from calauto.lab.assets.due import count_due, list_due
from calauto.lab.assets.periods import Period
from calauto.lab.assets.register import asset_history
from calauto.lab.assets.rows import event_row, to_row
from calauto.lab.intervals.advice import propose_interval
from calauto.lab.lab import Lab
from calauto.records.fleet_schema import asset_events, assets, settled_runs
from calauto.records.index import run_row
from calauto.records.schema import points, runs

POINTS_A_RUN, RUNS_AN_ASSET = 20, 5
WATCHED = "A-000040"
YEAR = Period(12, "months")


def sample_summary():
    """What the index keeps of a real run's result. Every run here is given the same."""
    with tempfile.TemporaryDirectory() as folder, Lab(folder) as lab:
        result = lab.run("dmm", "example-dmm", Agreeing("Demo operator"), RunOptions(simulate=True, only=("dcv:10 V",)))
    return run_row(result.to_json() | {"warnings": []}, 1)["summary"]


def fill(lab, size):
    """A tenth of the assets have five years of runs, which makes ten points for each asset in the lab."""
    rng, now, summary = random.Random(1), datetime.now(UTC), sample_summary()
    listed, made, notes = [], [], []
    for number in range(size):
        last = now - timedelta(days=rng.randrange(370))
        asset = Asset(id=f"A-{number:06d}", model="34401A", serial=f"MY{number}", owner=f"Owner {number % 200}")
        row = to_row(asset) | {"interval_count": 12, "interval_unit": "months", "imported": "{}"}
        listed.append(row | {"calibrated": last.date(), "due": YEAR.after(last.date())})
        notes.append(event_row(asset.id, "added", last.date() - timedelta(days=2000), "Added."))
        for years in range(RUNS_AN_ASSET if number % 10 == 0 else 0):
            when, position = last - timedelta(days=365 * (RUNS_AN_ASSET - 1 - years)), len(made) + 1
            run = {"id": f"{when.year}-{position:04d}", "year": when.year, "number": position, "position": position}
            run |= {"status": "finished", "decision": "pass", "simulated": False, "started": when, "finished": when}
            made.append(run | {"asset": asset.id, "operator": "Demo operator", "summary": summary})
            facts = {"run_id": run["id"], "counted": True, "found_out": False}
            notes.append(event_row(asset.id, "run", when.date(), "Passed.", **facts))
    with lab.store.transaction() as connection:
        for table, rows in ((assets, listed), (runs, made), (asset_events, notes)):
            connection.execute(table.insert(), rows)
        connection.exec_driver_sql(f"INSERT INTO {settled_runs.name} SELECT position FROM runs")
        connection.exec_driver_sql(f"""
            WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {POINTS_A_RUN})
            INSERT INTO {points.name} (run_id, position, key, phase, kind, function, channel, range, nominal, unit,
                value, reference, error, u, k, expanded, tolerance, tolerance_lower, tolerance_upper)
            SELECT id, i, 'dcv:' || i, 'as-found', 'indication', 'dcv', '', 100, i, 'V', i, i,
                (year - {now.year}) * 1e-4 + (position * i - position * i / 7 * 7) * 1e-5,
                5e-5, 2, 1e-4, 1e-3, -1e-3, 1e-3
            FROM runs, n ORDER BY id, i""")
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql("ANALYZE")
        return connection.exec_driver_sql(f"SELECT count(*) FROM {points.name}").scalar_one()


def best(action):
    times = []
    for _ in range(3):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def measure(folder, size):
    def command(*arguments):
        line = [sys.executable, "-m", "calauto", *arguments]
        return lambda: subprocess.run(line, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    with Lab(folder) as lab:
        stored, soon = fill(lab, size), (datetime.now(UTC) + timedelta(days=30)).date()
        print(f"{size:,} assets, {stored:,} points, {count_due(lab):,} due")

        def bare():
            with lab.store.snapshot() as connection:
                cursor = connection.connection.cursor()
                cursor.execute(f"SELECT * FROM assets WHERE due <= '{soon}' ORDER BY due, id_key")
                cursor.fetchall()

        assert len(propose_interval(lab, WATCHED).runs) == RUNS_AN_ASSET
        actions = {
            "bare driver, the rows that are due": bare,
            "list_due": lambda: list_due(lab),
            "list_due, a page of 50": lambda: list_due(lab, limit=50),
            "asset_history": lambda: asset_history(lab, WATCHED),
            "propose_interval (every point's history)": lambda: propose_interval(lab, WATCHED),
            "calauto --version": command("--version"),
            "calauto due": command("due"),
            "calauto due --json": command("due", "--json"),
            "calauto assets show": command("assets", "show", WATCHED),
        }
        return {name: best(action) for name, action in actions.items()}


def main():
    results = []
    for size in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as name:
            if "--postgresql" in sys.argv:
                sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
                from databases import cluster

                Path(name, "calauto.yaml").write_text(f"database: {cluster().new_database()}\n", encoding="utf-8")
            results.append(measure(Path(name), size))
    small, large = results
    print(f"\n{'best of 3':42}{'a tenth':>10}{'full size':>11}{'ratio':>7}")
    for name in large:
        print(f"{name:42}{small[name] * 1e3:7.0f} ms{large[name] * 1e3:8.0f} ms{large[name] / small[name]:7.1f}")
    print(f"\nlist_due takes {large['list_due'] / next(iter(large.values())):.1f} times as long as the bare driver.")


if __name__ == "__main__":
    main()
