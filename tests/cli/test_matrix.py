import json
from pathlib import Path

import numpy as np
import pytest


def test_json_holds_the_keys_and_figures_of_popbio(cli, shared):
    expected = json.loads((shared / "reference/popbio.json").read_text())["killer whale"]
    np.savetxt("whale.csv", expected["matrix"], delimiter=",")
    found = cli("matrix", "whale.csv", "--json").json
    for key, value in expected.items():
        np.testing.assert_allclose(found[key], value, atol=1e-4)


def test_a_figure_that_does_not_exist_comes_with_its_reason(cli):
    Path("m.csv").write_text("0,4\n0.5,1\n")
    assert "never die" in cli("matrix", "m.csv").out
    assert cli("matrix", "m.csv", "--json").json["generation_time"] is None


def test_naming_the_fertility_entries_ends_the_warning(cli):
    Path("m.csv").write_text("young,old\n1.5,4\n0.5,0\n")
    assert "survivals sum past 1" in cli("matrix", "m.csv").err
    done = cli("matrix", "m.csv", "--fertility", "young,*", "--json")
    assert (done.err, done.json["net_reproductive_rate"]) == ("", pytest.approx(3.5))


def test_a_dam_is_compared_with_no_dam_on_the_same_stages(cli):
    Path("dam.csv").write_text("a,b\n0,4\n0.16,0\n")
    Path("free.csv").write_text("a,b\n0,4\n0.25,0\n")
    Path("other.csv").write_text("b,a\n0,4\n0.25,0\n")
    assert "Growth changes by -0.2000" in cli("matrix", "dam.csv", "--against", "free.csv").out
    refused = cli("matrix", "dam.csv", "--against", "other.csv")
    assert refused.code == 2
    assert "same order" in refused.err
