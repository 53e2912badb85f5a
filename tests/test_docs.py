import re
import shlex

import pytest

from geokit import io
from geokit.cli import main
from scripts.build_reference import reference
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text)


@pytest.mark.parametrize(
    "guide", ["mapping.md", "areas.md", "stands.md", "counts.md", "sampling.md"]
)
def test_a_guides_examples_run(here, guide):
    assert {language for language, _ in blocks(guide)} == {"sh", "python"}
    for language, code in blocks(guide):
        if language == "python":
            exec(code, {})
            continue
        for line in code.replace("\\\n", " ").splitlines():
            program, *words = shlex.split(line)
            assert (program, main(words)) == ("geokit", 0), line
            outputs = re.findall(r"--(?:output\S*|report) (\S+)", line)
            assert all((here / name).stat().st_size for name in outputs)


def test_the_python_examples_run(here):
    examples = blocks("python.md")
    assert len(examples) == 2
    for _, code in examples:
        exec(code, {})


def test_the_variogram_example_is_a_valid_file(here):
    (here / "v.json").write_text(dict(blocks("inputs.md"))["json"], "utf-8")
    assert io.read_variograms("v.json").models["conifer"].sill == pytest.approx(0.096)


def test_the_tool_reference_is_current():
    assert (ROOT / "docs" / "tools.md").read_text(encoding="utf-8") == reference(), "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
            assert anchor in [title.lower().replace(" ", "-") for title in headings]
