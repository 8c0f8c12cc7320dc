"""Every example in the docs and in examples/ runs, and every link leads somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from riverabm.process import USERS_OWN

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.fixture(autouse=True)
def forget_example_processes():
    before = dict(USERS_OWN)
    yield
    USERS_OWN.clear()
    USERS_OWN.update(before)


@every_page
def test_the_examples_on_a_page_run(page, cli, tmp_path):
    shutil.copytree(PROJECT / "examples", tmp_path / "examples")
    names = {"__name__": "__main__"}
    for language, info, code in BLOCK.findall(page.read_text("utf-8")):
        if title := re.search(r'title="(.+)"', info):
            (tmp_path / title[1]).write_text(code, "utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("riverabm "):
                    finished = cli(*shlex.split(line, comments=True)[1:])
                    assert finished.code == 0, f"{line}\n{finished.err}"


@every_page
def test_the_links_on_a_page_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("custom_fish", r"[1-9]\d* of \d+ fish have passed"),
        ("custom_process", "Does harm: 'poached'"),
    ],
)
def test_an_example_script_runs(name, printed, capsys):
    runpy.run_path(str(PROJECT / "examples" / f"{name}.py"), run_name="__main__")
    assert re.search(printed, capsys.readouterr().out)


def test_the_sturgeon_calibration_runs_on_a_short_horizon():
    calibrate = runpy.run_path(str(PROJECT / "examples/calibrate_sturgeon.py"))["calibrate"]
    intercept, extinct = calibrate(years=1, replicates=1, max_trials=1).findings.result
    # After a year, all seven segments still hold over 500 fish.
    assert (intercept, extinct) == (pytest.approx(3500), 0)
