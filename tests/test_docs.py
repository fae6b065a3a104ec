"""The docs' examples run, their links lead somewhere, and the generated reference is current.

The blocks of a page run in order, in one empty folder. A comment on the line before a block says
`not run`, or `file: NAME` to save it for later blocks. Of a shell block, the netsim commands run.
"""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import netsim
from netsim.cli.commands import app
from netsim.scenario.reference import reference
from tests.campaign.tiny import inline

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- ([^\n]*?) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


@pytest.fixture
def in_this_process():
    """A worker takes longer to start than an example to run."""
    with inline():
        yield


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda p: p.name)
def test_examples_run(page, tmp_path, monkeypatch, blank_pictures, in_this_process):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for note, language, code in BLOCK.findall(page.read_text()):
        if note == "not run":
            continue
        saved = note.startswith("file: ")
        file = tmp_path / (note.removeprefix("file: ") if saved else f"example.{language}")
        file.write_text(code)
        if language == "toml":
            assert netsim.load_scenario(file).slots > 0
        elif language == "python" and not saved:
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            for line in re.findall(r"^netsim .*", code, re.MULTILINE):
                done = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
                assert done.exit_code == 0, f"{line}\n{done.output}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_scenario_reference_is_current():
    assert (ROOT / "docs/scenario.md").read_text() == reference()


def test_every_result_column_is_documented():
    result = netsim.simulate(netsim.load_scenario(None, {"slots": 20}))
    tables = [table for name, table in vars(result).items() if name != "summary"]
    names = {*result.summary, *(column for table in tables for column in table)}
    assert names <= set(re.findall(r"`(\w+)`", (ROOT / "docs/results.md").read_text()))
