import numpy as np
import pandas as pd
import pytest

from riverabm.runs.batch import BatchResult
from riverabm.runs.checkpoints import Checkpoints, as_bytes
from riverabm.tables.output import claim

TABLE = pd.DataFrame(
    {
        "year": np.array([0, 255, 256], np.int32),
        "eggs": [0, 2**32, 2**63 - 1],
        "change": [-1, 0, 300],
        "length_mm": [1.0, np.nan, 3.0],
        "is_wild": [True, False, True],
        "reach": pd.Categorical(["a", None, "b"]),
        "tag": pd.Categorical.from_codes([0, 1, 299], [f"tag {n}" for n in range(300)]),
    }
)


@pytest.mark.parametrize("rows", [0, 1, 3])
def test_a_table_comes_back_from_disk_with_its_values_and_types(tmp_path, rows):
    result = BatchResult("baseline", range(1), [], np.zeros(1), 0, 0.0, {"own": TABLE[:rows]})
    with claim(tmp_path / "out") as output:
        saved = Checkpoints(output, {}, resume=False)
        saved.begin()
        saved.save(result, as_bytes(result, saved.digest))
        pd.testing.assert_frame_equal(saved.table(result, "own"), TABLE[:rows])
