from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples" / "data"


@pytest.fixture
def recovers():
    """Check simulated estimates: centred on the truth, and covering it 95% of the time."""

    def check(estimates, truth):
        estimates = list(estimates)
        count = len(estimates)
        covered = np.mean([estimate.covers(truth) for estimate in estimates])
        assert covered >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / count)
        values = np.array([estimate.estimate for estimate in estimates])
        assert np.median(values) == pytest.approx(truth, abs=3 * 1.25 * values.std() / count**0.5)
        # Coverage is no merit in an interval that is far too wide.
        width = np.median([estimate.high - estimate.low for estimate in estimates])
        assert width < 1.5 * 2 * 1.96 * values.std()

    return check
