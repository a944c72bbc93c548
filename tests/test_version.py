import re

import pytest
from click.testing import CliRunner

import trisent
from tests.support.data import ROOT
from tests.support.streams import tweet
from trisent.cli.main import main

NAMED_IN = {
    "pyproject.toml": r'(?m)^version = "(.*)"',
    "CITATION.cff": r"(?m)^version: (.*)",
    "docs/start/citing.md": r"version = \{(.*)\}",
    "deploy/kubernetes/kustomization.yaml": r"newTag: (.*)",
}


@pytest.mark.parametrize("path", NAMED_IN)
def test_every_file_names_the_same_release(path):
    assert set(re.findall(NAMED_IN[path], (ROOT / path).read_text())) == {trisent.__version__}


def test_the_command_and_the_results_name_it():
    assert CliRunner().invoke(main, ["--version"]).output.split()[-1] == trisent.__version__
    assert trisent.analyze([tweet(1, 0)]).windows["version"].to_list() == [trisent.__version__]
