"""The tutorial's commands run, and give what its text says."""

import os
import re
from pathlib import Path

import pytest

import adn
from tests.projects import ADN, ROOT, run_adn

PAGE = (ROOT / "docs/tutorial.md").read_text()


@pytest.mark.slow
def test_the_tutorial_goes_from_photographs_to_a_finding(tmp_path):
    def run(folder, block):
        path = f"{Path(ADN).parent}{os.pathsep}{os.environ['PATH']}"
        return run_adn(folder, "-ec", block, program="bash", env=os.environ | {"PATH": path})

    def finding():
        return adn.open_results(project / "results").findings.iloc[0]

    make, describe, review, first_run, second_run = re.findall(r"^```sh\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
    project = tmp_path / "tutorial"
    run(tmp_path, make)
    assert "photographs: 5, at 144, 240, 336, 432, 528 h" in run(project, describe)

    assert "Usage: adn review" in run(project, f"{review.strip()} --help")  # tests/review uses the page

    assert "Warning" not in run(project, first_run)
    stated = map(float, re.search(r"about (\d+) h with\s+growth's flow, and about (\d+) h", PAGE).groups())
    half_lives_h = finding().feeding_half_life_h, finding().feeding_half_life_no_advection_h
    assert half_lives_h == pytest.approx(tuple(stated), rel=0.05)
    assert [path for path in re.findall(r"`(results/[^`]+)`", PAGE) if not (project / path).exists()] == []
    assert (finding().verdict, "start_h" in str(finding().rests_on)) == ("fed_anyway", True)

    run(project, second_run)
    assert (finding().verdict, "start_h" in str(finding().rests_on)) == ("fed_by_growth", False)
    assert "rule extract_frame" not in (project / "results/logs/snakemake.log").read_text()
