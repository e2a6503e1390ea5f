"""The cases in tests/cases/files: small files in the shapes of real logs, asset lists and certificates."""

import json
import shutil
from pathlib import Path

import pytest

CASES = sorted((Path(__file__).parent.parent / "cases" / "files").iterdir())


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_case(folder, cli, tmp_path):
    """None is let off with a refusal where its `or_refused` would allow one."""
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    *first, last = (cli(*step) for step in case["steps"])
    said = " ".join((last.stdout + last.stderr).split())
    assert [each.returncode for each in (*first, last)] == [0] * len(first) + [case["exit"]], said
    assert [text for text in case["contains"] if text not in said] == [], said
    assert [text for text in case["lacks"] if text in said] == [], said
