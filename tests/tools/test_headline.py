"""The report's first paragraph ends every run, with or without the report."""

import html
import json
import subprocess
import sys

import pytest

from geokit import io, report
from geokit.cli import main
from tests.tools.cases import CASES, EXTENT, write_other_inputs

OTHERS = {
    "design-sample": {"map": "map.tif", "seed": 1},
    "simulate-stand": {"extent": EXTENT, "count": 50, "seed": 1},
    "acs-design": {"extent": EXTENT, "unit_size": 100, "sample_size": 8, "seed": 1},
}
QUICK = ("assess-accuracy", "simulate-stand")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in QUICK else pytest.mark.slow)
        for name in (*CASES, *OTHERS)
        if name != "edit-variograms"
    ],
)
def test_the_terminal_ends_with_the_lead_of_the_report(name, here, capsys):
    write_other_inputs()
    if case := CASES.get(name):
        io.write_table("input.gpkg", case.table)
    options = {case.reads: "input.gpkg", **case.options} if case else OTHERS[name]
    words = [name, *(f"--{key.replace('_', '-')}={value}" for key, value in options.items())]
    words += ["--seed=1"] * (name == "count-quadrats")
    assert main(words) == 0
    last = capsys.readouterr().out.splitlines()[-1]
    assert main([*words, "--json", "--report=report.html"]) == 0
    assert "headline" not in json.loads(capsys.readouterr().out)
    lead = (here / "report.html").read_text(encoding="utf-8").split('"lead">')[1].split("</p>")[0]
    assert last == "Finding: " + html.unescape(lead).replace("\n", " ")


@pytest.mark.slow
def test_a_headline_needs_no_matplotlib():
    reports = [name for name in report.__all__ if name.endswith("_report")]
    code = (
        "import sys, geokit.cli, geokit.report\n"
        f"for name in {reports}: getattr(geokit.report, name)\n"
        "geokit.cli.main(['simulate-stand', '--extent=0,0,50,50', '--count=20'])\n"
        "print('matplotlib' in sys.modules)"
    )
    *_, finding, drew = subprocess.check_output(
        [sys.executable, "-c", code], text=True
    ).splitlines()
    assert finding.startswith("Finding: This is a synthetic stand of 20 trees") and drew == "False"
