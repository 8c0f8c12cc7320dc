"""The floor for the sturgeon baseline: one fused loop, with no ledger and nothing to extend."""

# Inside numba, np.random is numba's own generator.
# ruff: noqa: NPY002

import numba
import numpy as np

from benchmarks import plain_sturgeon as plain

LENGTH_CM = np.array(plain.LENGTH_CM)
EGGS = 0.072 * LENGTH_CM**2.94
STOPPED = 0.2765 * LENGTH_CM**1.07 / np.pi > 17.74
SEGMENT_KM = np.array([80.0, 40, 80, 40, 80, 40, 40])
FREE_KM = 0.724 * SEGMENT_KM - 9.486
CHAIN = np.cumsum(plain.TRANSITIONS, axis=1) / np.sum(plain.TRANSITIONS, axis=1, keepdims=True)
TURBINE_SHARE, TEMPERATURE, RETENTION_DAYS = map(
    np.array, (plain.TURBINE_SHARE, plain.TEMPERATURE_SURVIVAL, plain.RETENTION_DAYS)
)
SURVIVAL, INTERVAL, EXTRA = plain.SURVIVAL, plain.INTERVAL_YEARS, plain.EXTRA_INTERVAL_YEARS
FISH = np.dtype(
    [("maturity", "f4"), ("age", "u1"), ("segment", "u1"), ("waited", "u1"), ("female", "u1")]
)
MOST_FISH = 200_000


def first_fish(seed):
    """Take the starting fish from the plain model."""
    model = plain.PlainSturgeonModel(in_cells=False, rng=seed)
    rows = [(f.maturity_length, f.age, f.segment, f.years_waited, f.female) for f in model.agents]
    return np.array(rows, FISH)


@numba.njit(inline="always")
def _next(state):
    """Return the next state of a linear congruential generator, and a draw from [0, 1)."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, np.int64(state >> np.uint64(40)) / 2**24


@numba.njit(error_model="numpy")
def run_fused(first, years, seed):
    """Return the fish-steps made, and the final population by segment."""
    np.random.seed(seed)
    state, year_type, fish_steps = np.uint64(seed), 1, 0
    fish, alive = np.empty(MOST_FISH, FISH), len(first)
    fish[:alive] = first
    total, large = np.zeros(7, np.int64), np.zeros(7, np.int64)
    for one in first:
        total[one.segment] += 1
        large[one.segment] += LENGTH_CM[one.age] > 170
    for _ in range(years):
        fish_steps += alive
        state, draw = _next(state)
        year_type = np.searchsorted(CHAIN[year_type], draw)
        crowding, density = (large / (FREE_KM + 1)) ** 2, (total / SEGMENT_KM) ** 2
        interval = INTERVAL + EXTRA * crowding / (100 + crowding)
        dispersal = 0.05 * density / (100 + density)
        eggs, has_male, kept = np.zeros(7), np.zeros(7, np.bool_), np.uint64(0)
        total[:], large[:] = 0, 0
        for row in range(alive):
            fish[kept] = fish[row]
            one = fish[kept]
            if LENGTH_CM[one.age] >= one.maturity:
                if one.waited >= interval[one.segment]:
                    one.waited = 0
                    eggs[one.segment] += EGGS[one.age] * one.female
                    has_male[one.segment] |= not one.female
                one.waited += 1
            state, draw = _next(state)
            if draw < dispersal[one.segment]:
                # The rest of this draw decides the route, and then the strike.
                route = draw / dispersal[one.segment] / TURBINE_SHARE[year_type]
                if route >= 1 or not STOPPED[one.age]:
                    if route < min(1, 0.0092 * LENGTH_CM[one.age]) or one.segment == 6:
                        continue
                    one.segment += 1
            state, draw = _next(state)
            lives = draw < SURVIVAL
            one.age += 1
            total[one.segment] += lives
            large[one.segment] += lives & (LENGTH_CM[one.age] > 170)
            kept += np.uint64(lives)
        alive = _recruit(fish, np.int64(kept), eggs * has_male, year_type, total)
    return fish_steps, total


@numba.njit(error_model="numpy")
def _recruit(fish, alive, eggs, year_type, total):
    arriving = 0
    for segment in range(7):
        km, free_km = SEGMENT_KM[segment], FREE_KM[segment]
        survival = 0.0002 * min(1, eggs[segment] / km / 35) * TEMPERATURE[year_type]
        flushing = min(1, 20.526 / (RETENTION_DAYS[year_type] * (km - free_km)))
        larvae = np.random.poisson(eggs[segment] * survival)
        exported = np.random.binomial(larvae, 0.6 * max(0, 45 - free_km) / 33 * flushing)
        recruits = larvae - exported + arriving
        for one in fish[alive : alive + recruits]:
            one.age, one.segment, one.waited = 1, segment, 0
            one.female = np.random.random() < 0.5
            one.maturity = np.random.normal(156 if one.female else 134, 15)
        alive, total[segment] = alive + recruits, total[segment] + recruits
        arriving = np.random.binomial(exported, 0.1)
    return alive
