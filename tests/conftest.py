import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Folders and files that start processes or servers, keep a database, or run whole plans.
SLOW = """
    adc commands documents faults lab methods records rehearsal web
    dimensional/test_simulated_lengths engine/test_other_benches engine/test_published_cases engine/test_simulated_runs
    drivers/test_contract drivers/test_documented_plugin drivers/test_simulated_faults
    engine/test_stored_messages files/test_accounts files/test_oversize simulators/test_server
    traps/test_asset_status traps/test_certificate_words traps/test_implausible_inputs traps/test_interval_guards
    traps/test_resumed_from_earlier_release traps/test_slow_standby traps/test_standing_alarms traps/test_store_traps
"""


def pytest_itemcollected(item):
    path = item.path.relative_to(ROOT / "tests").with_suffix("")
    if {path.parts[0], path.as_posix()} & set(SLOW.split()):
        item.add_marker("slow")
    if "browser" in item.fixturenames:
        item.add_marker("browser")


@pytest.fixture(scope="session")
def missing():
    """Skip for want of something, except in CI, where every test must run."""

    def report(reason):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return report


@pytest.fixture(scope="session")
def shared(missing):
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        missing("the shared reference folder is not beside the checkout")
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder: `cli("runs", "--json", input="")`."""
    import io

    from calauto.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments, input=""):
        capsys.readouterr()
        with monkeypatch.context() as patch:
            patch.setenv("CALAUTO_LAB", ".")
            patch.setattr(sys, "argv", ["calauto", *map(str, arguments)])
            patch.setattr(sys, "stdin", io.StringIO(input))
            with pytest.raises(SystemExit) as ended:
                main()
        out, err = capsys.readouterr()
        return subprocess.CompletedProcess(arguments, ended.value.code or 0, out, err)

    return run
