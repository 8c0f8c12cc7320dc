"""The salmon model as one hand-fused numba loop: a floor for what the engine's generality costs.

It is the model of `plain_salmon`, with the same shortcuts and no ledger. Parr are stored with
their section, so one visit a week grows and weighs them, and the stranded are drawn as a number.
"""

# ruff: noqa: NPY002 - inside numba, np.random is its own seeded generator

import numba
import numpy as np

from benchmarks.plain_salmon import (
    FIRST_PARR,
    FRY_STRANDING,
    PARR_STRANDING,
    RETURN_CHANCE,
    RETURN_LENGTH_CM,
    warmth,
)

MOST_PER_SECTION = 16_000
# mass^0.31 is the state, so growth is one addition and mass comes from a table.
STEPS_PER_UNIT = 512
MASS_G = ((np.arange(16 * STEPS_PER_UNIT) + 0.5) / STEPS_PER_UNIT) ** (1 / 0.31)
SMOLTING = 1 / (1 + np.exp((115 - 10 * np.cbrt(100 * MASS_G)) / 6))


def run_fused(setting, years, seed):
    """Return the totals of fish-steps, smolts, stranded parr and crowding deaths."""
    dewatered, ramps = np.array(setting.dewatered), setting.ramps_per_week
    risks = [1 - (1 - chance * dewatered) ** ramps for chance in (PARR_STRANDING, FRY_STRANDING)]
    gains = np.array([0.31 * 0.0175 * 365 / 52 * warmth(t) for t in setting.temperature_c])
    return _run(np.array(setting.capacity_g), *risks, gains, MASS_G, SMOLTING, years, seed)


@numba.njit(inline="always")
def _next(state):
    """Return a new state of a linear congruential generator, and a draw from [0, 1)."""
    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return state, np.int64(state >> np.uint64(11)) * 2.0**-53


@numba.njit(error_model="numpy", fastmath=True, cache=True)
def _run(capacity_g, risk, fry_risk, gains, mass_g, smolting, years, seed):
    np.random.seed(seed)
    state, size = np.uint64(seed), len(risk)
    bodies = np.zeros((size, MOST_PER_SECTION), np.float32)
    factors = np.zeros_like(bodies)
    number, eggs, fry = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
    at_sea, eggs_on_the_way = np.zeros(4, np.int64), 0.0
    fish_steps = smolts = stranded = crowded_out = 0

    def add(section, count, body):
        if number[section] + count > MOST_PER_SECTION // 2:
            raise ValueError("a section is full")
        for i in range(number[section], number[section] + count):
            bodies[section, i], factors[section, i] = body, np.random.normal(1, 0.12)
        number[section] += count

    def drop(section, i):
        number[section] -= 1
        bodies[section, i] = bodies[section, number[section]]
        factors[section, i] = factors[section, number[section]]

    def binomial(trials, chance):
        return np.random.binomial(trials, chance)

    for section in range(size):
        for per_km, length_cm in FIRST_PARR:
            add(section, per_km // 20, (length_cm**3 / 100) ** 0.31)
    for step in range(52 * years):
        week, gain = step % 52 + 1, np.float32(gains[step % 52])
        fish_steps += number.sum() + at_sea.sum()
        if week == 1 and step < 4 * 52:
            eggs[:] = np.maximum(eggs, 20_250)
        for section in range(size - 1, -1, -1):
            body, factor = bodies[section], factors[section]
            for _ in range(binomial(number[section], risk[section])):
                state, draw = _next(state)
                drop(section, int(draw * number[section]))
                stranded += 1
            if 24 <= week <= 28:
                add(section, binomial(fry[section], 1 - fry_risk[section]), 0.2**0.31)
                due = binomial(eggs[section], 1 / (28 - week)) if week < 28 else 0
                eggs[section] -= due
                fry[section] = binomial(due, 0.15)
            excess_g = -capacity_g[week - 1, section]
            for i in range(number[section]):
                body[i] += gain * factor[i]
                excess_g += mass_g[np.uint32(body[i] * np.float32(STEPS_PER_UNIT))]
            for i in range(number[section] - 1 if week == 20 else -1, -1, -1):
                state, draw = _next(state)
                entry = np.uint32(body[i] * np.float32(STEPS_PER_UNIT))
                if draw < smolting[entry]:
                    smolts += 1
                    at_sea[0] += draw < 0.1 * smolting[entry]
                    excess_g -= mass_g[entry]
                    drop(section, i)
            left = number[section]
            while excess_g > 0 and left:
                state, draw = _next(state)
                i = int(draw * left)
                excess_g -= mass_g[np.uint32(body[i] * STEPS_PER_UNIT)]
                state, draw = _next(state)
                crowded_out += draw < 0.5
                if section + 1 < size:
                    end = number[section + 1]
                    bodies[section + 1, end], factors[section + 1, end] = body[i], factor[i]
                    number[section + 1] += draw >= 0.5
                left -= 1
                body[i], factor[i] = body[left], factor[left]
            number[section] = left
        if week == 27:
            for years_out in range(3, 0, -1):
                alive = binomial(at_sea[years_out], 0.8)
                back = binomial(alive, RETURN_CHANCE[years_out - 1])
                at_sea[years_out] = alive - back
                for _ in range(binomial(back, 0.5)):
                    length_cm = RETURN_LENGTH_CM[years_out - 1] * np.random.normal(1, 0.07)
                    eggs_on_the_way += 0.0166 * length_cm**3
            at_sea[1:], at_sea[0] = at_sea[:3].copy(), 0
        if week == 45:
            eggs[:], eggs_on_the_way = round(eggs_on_the_way / size), 0.0
    return fish_steps, smolts, stranded, crowded_out
