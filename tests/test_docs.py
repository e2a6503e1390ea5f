"""Runs the commands and the Python of the README and of every page, and follows their links."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import reference
from calauto.files import Document, read_yaml
from calauto.instruments.bench import BenchFile
from calauto.plugins import load_plugin, plugin_names

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WRITTEN = [page for page in PAGES if not page.read_text("utf-8").startswith(reference.NOTICE)]
BLOCK = re.compile(r"^ *```(sh|python)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


each_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in WRITTEN if BLOCK.search(page.read_text("utf-8"))], ids=name_of)
def test_examples_run(page, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    namespace = {"__name__": "example"}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(block, page.name, "exec"), namespace)  # noqa: S102
            continue
        for line in block.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if words[:1] != ["calauto"]:
                continue
            if "RUN" in words:
                lab = words[words.index("--lab") :][:2] if "--lab" in words else []
                latest = json.loads(cli("runs", "--json", *lab).stdout)[0]["id"]
                words = [latest if word == "RUN" else word for word in words]
            done = cli(*words[1:])
            stated = re.search(r"#.*exit status (\d+)", line)
            assert done.returncode == (int(stated[1]) if stated else 0), f"{line}\n{done.stderr}"


@each_page
def test_yaml_examples_parse_and_procedures_and_benches_are_valid(page, tmp_path):
    for block in re.findall(r"^```yaml\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL):
        (tmp_path / "block.yaml").write_text(block, encoding="utf-8")
        data = read_yaml(tmp_path / "block.yaml").data
        if isinstance(data, dict) and "method" in data and data["method"] in plugin_names("methods"):
            Document.from_data(data).validate(load_plugin("methods", data["method"]).procedure_model)
        elif isinstance(data, dict) and all(
            isinstance(each, dict) for each in data.get("instruments", {"": ""}).values()
        ):
            Document.from_data(data).validate(BenchFile)


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_generated_reference_is_up_to_date():
    stale = [name for name, text in reference.pages().items() if (reference.FOLDER / name).read_text("utf-8") != text]
    assert stale == [], "run: python tools/reference.py"


def test_the_reference_says_what_every_key_and_option_means():
    pages = reference.pages().items()
    assert [
        (name, row) for name, text in pages for row in re.findall(r"^\| (`.*?`) .*\|  \|$", text, re.MULTILINE)
    ] == []
