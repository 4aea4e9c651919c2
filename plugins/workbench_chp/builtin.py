"""The shipped systems. The problem class is named, not imported, so that listing them is quick."""

from pathlib import Path

from workbench_dispatch import Catalogue

CATALOGUE = Catalogue(
    Path(__file__).parent / "data", ("chp", "boilers"), "workbench_chp:ChpProblem"
)
