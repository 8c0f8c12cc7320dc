"""Every fish of a few draws, counted by year, reservoir, stage and fate."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from riverabm.matrix.monte_carlo import blocks, passing_entries
from riverabm.matrix.rates import LifeTable, initial_shares
from riverabm.matrix.scenario import Chain

GAINS = ("born", "arrived")
LOSSES = ("natural", "spawned", "turbine", "left", "crowding")
MOST_ROWS = 200_000
MOST_FISH = 1e200


def saved_draws(chain: Chain) -> int:
    """Return how many draws are written out: those asked for, or fewer in a very long run."""
    run = chain.settings.run
    rows = (run.years + 1) * len(chain.species) * len(chain.settings.species.stages)
    return max(1, min(run.saved_replicates, run.replicates, MOST_ROWS // rows))


def ledger(chain: Chain) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the population from year 0 on, and the fates from year 1 on.

    A draw's rows stop once a reservoir holds more than 1e200 fish.
    """
    states, counts = zip(*_years(chain), strict=True)
    fish = np.array(states)
    countable = np.logical_and.accumulate(fish.sum(axis=(1, 2)) < MOST_FISH)
    axes = {
        "replicate": range(fish.shape[-1]),
        "year": range(len(fish)),
        "reach": list(chain.species),
        "stage": list(chain.settings.species.stages),
    }
    population = _long(np.where(countable[:, None, None], fish, np.nan), axes)
    fates = np.where(countable[:, None, None, None], np.array(counts), np.nan)
    by_fate = _long(fates, axes | {"fate": [*GAINS, *LOSSES]})
    return population, by_fate[by_fate["fish"] > 0].reset_index(drop=True)


def _long(values: np.ndarray, axes: dict) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    fish = pd.Series(np.moveaxis(values, -1, 0).ravel(), index, name="fish")
    return fish.dropna().reset_index()


def _years(chain: Chain) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield fish by reservoir, stage and draw, and the year's counts with fate before draw."""
    block = next(blocks(chain, saved_draws(chain)))
    reservoirs = chain.settings.reservoirs
    start = [reservoirs[name].initial_fish * initial_shares(s) for name, s in chain.species.items()]
    fish = np.repeat(np.array(start)[..., None], block.draws, axis=-1)
    shape = (*fish.shape[:2], len(GAINS + LOSSES), block.draws)
    yield fish, np.zeros(shape)
    for _ in range(chain.settings.run.years):
        before, fish, counts = np.minimum(fish, MOST_FISH), np.zeros_like(fish), np.zeros(shape)
        arriving = np.zeros_like(fish[0])
        for index, (name, table) in enumerate(block.tables.items()):
            alive, fates = _year(table, before[index], chain.species[name].dies_after_spawning)
            fates["arrived"], alive = arriving, alive + arriving
            if capacity := reservoirs[name].capacity_fish:
                room = capacity / np.maximum(alive.sum(axis=0), capacity)
                fates["crowding"], alive = alive * (1 - room), alive * room
            fish[index] = alive
            counts[index] = np.stack([fates[fate] for fate in GAINS + LOSSES], axis=1)
            arriving = np.zeros_like(alive)
            for row, column, value in passing_entries(table, chain.settings.run.conserve_fish):
                arriving[row] += value * before[index, column]
        yield fish, counts


def _year(
    table: LifeTable, fish: np.ndarray, dies_after_spawning: bool
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the fish that stay in a reservoir, and the fates of its own fish."""
    alive = np.zeros_like(fish)
    fates: dict[str, np.ndarray] = defaultdict(lambda: np.zeros_like(fish))
    for index, rates in enumerate(table.stages.values()):
        spawned = rates.spawning if dies_after_spawning else 0.0
        fates["born"][0] += rates.fertility * fish[index]
        fates["spawned"][index] = spawned * fish[index]
        fates["natural"][index] = (1 - spawned - rates.moving_on - rates.staying) * fish[index]
    for row, column, value, rates in table.entries():
        reaching = value * fish[column]
        alive[row] += reaching * (1 - rates.entrainment)
        fates["left"][row] += reaching * rates.entrainment * rates.passage_survival
        fates["turbine"][row] += reaching * rates.entrainment * (1 - rates.passage_survival)
    return alive, fates
