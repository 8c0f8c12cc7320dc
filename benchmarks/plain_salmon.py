"""The salmon model in plain Mesa, one object per fish: the baseline for speed and for results.

It shares no code with riverabm. It is written as a careful Mesa user would: eggs and fry are
counts, whatever is the same for a section is worked out once a week, and each parr is visited
once a week. It has the paper's constant stranding chances, and no structures.
"""

import math
from dataclasses import dataclass

import mesa
from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid

FRY_STRANDING, PARR_STRANDING = 0.9, 0.2
RETURN_CHANCE, RETURN_LENGTH_CM = (0.5, 0.7, 1.0), (58, 75, 88)
FIRST_PARR = ((9000, 5.5), (3500, 9.2), (1800, 12.8))  # fish a km, and their length in cm


@dataclass
class Setting:
    """A river of 50 m sections with equal redds. Lists run by section, by week, or by both."""

    capacity_g: list[list[float]]
    dewatered: list[float]
    temperature_c: list[float]
    ramps_per_week: int
    area_m2: float


def warmth(temperature_c):
    """Return growth as a share of the best."""
    return max(0, min((temperature_c - 6) / 9.9, (22.5 - temperature_c) / 6.6))


class Salmon(CellAgent):
    """One fish, from parr to spawner."""

    def __init__(self, model, cell, age=0, mass_g=0.2):
        super().__init__(model)
        self.cell = cell
        self.age, self.mass_g = age, mass_g
        self.growth_factor = self.random.gauss(1, 0.12)
        self.sea_years = None

    def step(self):
        """Live a week."""
        model = self.model
        if model.week == 1:
            self.age += 1
        if self.sea_years is not None:
            if model.week == 27:
                self.year_at_sea()
            return
        if model.peaking and self.random.random() < model.risk[self.cell.coordinate[0]]:
            model.stranded += 1
            self.remove()
            return
        if model.gain:
            self.mass_g = (self.mass_g**0.31 + model.gain * self.growth_factor) ** (1 / 0.31)
        if model.week == 20:
            length_mm = 10 * (100 * self.mass_g) ** (1 / 3)
            if self.random.random() < 1 / (1 + math.exp((115 - length_mm) / 6)):
                self.go_to_sea()

    def go_to_sea(self):
        """Leave the river as a smolt."""
        self.model.smolts += 1
        if self.random.random() < 0.1:
            self.cell, self.sea_years = None, -1
        else:
            self.remove()

    def year_at_sea(self):
        """Survive, and perhaps come back to lay eggs."""
        self.sea_years += 1
        if not self.sea_years:
            return
        if self.random.random() >= 0.8:
            self.remove()
        elif self.random.random() < RETURN_CHANCE[self.sea_years - 1]:
            if self.random.random() < 0.5:
                length_cm = RETURN_LENGTH_CM[self.sea_years - 1] * self.random.gauss(1, 0.07)
                self.model.eggs_on_the_way += 0.0166 * length_cm**3
            self.remove()


class PlainSalmonModel(mesa.Model):
    """A step is a week."""

    def __init__(self, setting, rng=None):
        super().__init__(rng=rng)
        self.setting, size = setting, len(setting.dewatered)
        self.grid = OrthogonalVonNeumannGrid((size, 1), random=self.random)
        self.sections = [self.grid[(index, 0)] for index in range(size)]
        self.peaking = setting.ramps_per_week > 0
        self.risk, self.fry_risk = (
            [1 - (1 - chance * share) ** setting.ramps_per_week for share in setting.dewatered]
            for chance in (PARR_STRANDING, FRY_STRANDING)
        )
        self.eggs, self.fry, self.eggs_on_the_way = [0] * size, [0] * size, 0
        self.fish_steps = self.smolts = self.stranded = self.crowded_out = 0
        for cell in self.sections:
            for age, (per_km, length_cm) in enumerate(FIRST_PARR):
                Salmon.create_agents(self, per_km // 20, cell, age, length_cm**3 / 100)

    def step(self):
        """Run a week."""
        self.fish_steps += len(self.agents)
        year, self.week = (self.steps - 1) // 52 + 1, (self.steps - 1) % 52 + 1
        self.gain = 0.31 * 0.0175 * 365 / 52 * warmth(self.setting.temperature_c[self.week - 1])
        if self.week == 1 and year <= 4:
            self.eggs = [max(eggs, 20_250) for eggs in self.eggs]
        self.agents.do("step")
        if 24 <= self.week <= 28:
            self.swim_up()
        self.crowd()
        if self.week == 45:
            self.eggs = [round(self.eggs_on_the_way / len(self.eggs))] * len(self.eggs)
            self.eggs_on_the_way = 0

    def swim_up(self):
        """Turn last week's fry into parr, and this week's eggs into fry."""
        first_mass_g = (0.2**0.31 + self.gain) ** (1 / 0.31)
        for index, cell in enumerate(self.sections):
            parr = self.rng.binomial(self.fry[index], 1 - self.fry_risk[index])
            Salmon.create_agents(self, parr, cell, 0, first_mass_g)
            due = self.rng.binomial(self.eggs[index], 1 / (28 - self.week)) if self.week < 28 else 0
            self.eggs[index] -= due
            self.fry[index] = self.rng.binomial(due, 0.15)

    def crowd(self):
        """Displace parr at random from sections over capacity, from the mouth upwards."""
        capacities_g = self.setting.capacity_g[self.week - 1]
        below = None
        for cell, capacity_g in zip(self.sections[::-1], capacities_g[::-1], strict=True):
            parr = cell.agents
            excess_g = sum(fish.mass_g for fish in parr) - capacity_g
            while excess_g > 0:
                fish = parr.pop(self.random.randrange(len(parr)))
                excess_g -= fish.mass_g
                dies = self.random.random() < 0.5
                self.crowded_out += dies
                if dies or below is None:
                    fish.remove()
                else:
                    fish.cell = below
            below = cell
