"""The sturgeon model in plain Mesa, one object per fish: the baseline for speed and for results.

It shares no code with riverabm. It is written as a careful Mesa user would: length comes from a
table, whatever is the same for a segment is worked out once a year, eggs are counts, and each
fish is visited twice a year. Lengths are in cm, as in Jager 2006.

A Mesa cell finds a leaving agent by scanning its list, which is slow with a thousand fish in a
segment. With ``in_cells=False`` a fish only knows its segment's number: the quickest plain form.
"""

import math
from itertools import accumulate

import mesa
import networkx as nx
from mesa.discrete_space import CellAgent, Network

LENGTH_CM = [275 * (1 - math.exp(-0.045 * (age + 0.795))) for age in range(1000)]
SURVIVAL = 0.855
TRANSITIONS = [[14, 8, 4], [9, 8, 8], [3, 10, 14]]
TURBINE_SHARE = [0.9956, 0.9567, 0.8322]
TEMPERATURE_SURVIVAL = [0.8839, 0.8574, 0.8080]
INTERVAL_YEARS, EXTRA_INTERVAL_YEARS = 5.75, 8
RETENTION_DAYS = [1.2, 1.0, 0.7]
START = [(range(3, 9), 0.73), (range(9, 21), 0.22), (range(21, 61), 0.05)]


class Sturgeon(mesa.Agent):
    """One fish."""

    def __init__(self, model, segment, age):
        super().__init__(model)
        self.go_to(segment)
        self.age, self.length = age, LENGTH_CM[age]
        self.female = self.random.random() < 0.5
        self.maturity_length = self.random.gauss(156 if self.female else 134, 15)
        self.mature = False
        self.years_waited = 0

    def go_to(self, segment):
        """Be in a segment."""
        self.segment = segment

    def step(self):
        """Live a year: spawn, disperse, survive and grow."""
        model, segment = self.model, self.segment
        if not self.mature:
            self.mature = self.length >= self.maturity_length
        if self.mature:
            self.spawn(segment)
        if self.random.random() < model.dispersal[segment] and not self.go_down(segment):
            self.remove()
        elif self.random.random() < SURVIVAL:
            self.age += 1
            self.length = LENGTH_CM[self.age]
        else:
            self.remove()

    def spawn(self, segment):
        """Lay eggs, or fertilise them, when due."""
        if self.years_waited >= self.model.interval[segment]:
            if self.female:
                self.model.eggs[segment] += 0.072 * self.length**2.94
            else:
                self.model.has_male[segment] = True
            self.years_waited = 0
        self.years_waited += 1

    def go_down(self, segment):
        """Meet the dam. Return whether the fish is still in the river."""
        model = self.model
        if segment not in model.bypasses and self.random.random() < TURBINE_SHARE[model.year_type]:
            if 0.2765 * self.length**1.07 / math.pi > model.bar_spacing_cm[segment]:
                return True
            if self.random.random() < 0.0092 * self.length:
                model.strikes += 1
                return False
        if segment == len(model.segments) - 1:
            return False
        self.go_to(segment + 1)
        return True


class CellSturgeon(Sturgeon, CellAgent):
    """One fish in a Mesa cell."""

    def go_to(self, segment):
        """Be in a segment's cell."""
        self.segment, self.cell = segment, self.model.segments[segment]


class PlainSturgeonModel(mesa.Model):
    """Seven segments, with remedies at the dams whose numbers (from 0) are given."""

    def __init__(
        self,
        lengths_km=(80, 40, 80, 40, 80, 40, 40),
        ladders=(),
        bypasses=(),
        narrow_screens=(),
        in_cells=True,
        rng=None,
    ):
        super().__init__(rng=rng)
        self.space = Network(nx.path_graph(len(lengths_km)), random=self.random)
        self.segments = list(self.space)
        self.lengths_km, self.ladders, self.bypasses = lengths_km, ladders, bypasses
        self.free_km = [max(0, 0.724 * km - 9.486) for km in lengths_km]
        self.bar_spacing_cm = [8.87 if dam in narrow_screens else 17.74 for dam in range(7)]
        self.year_weights = [sum(row) for row in TRANSITIONS]
        self.fish_class = CellSturgeon if in_cells else Sturgeon
        self.fish_steps = self.strikes = 0
        self.add_first_fish()

    def add_first_fish(self):
        """Stock 25 fish a km, with adults spread over their spawning cycle."""
        ages = [age for group, _ in START for age in group]
        weights = [
            share * SURVIVAL**age / sum(SURVIVAL**other for other in group)
            for group, share in START
            for age in group
        ]
        for segment, km in enumerate(self.lengths_km):
            for age in self.random.choices(ages, cum_weights=list(accumulate(weights)), k=25 * km):
                self.fish_class(self, segment, age)
        self.take_stock()
        for fish in self.agents:
            if fish.length >= fish.maturity_length:
                cycle_years = math.ceil(self.interval[fish.segment])
                fish.years_waited = self.random.randint(1, cycle_years)

    def fish_by_segment(self):
        """List the fish in each segment."""
        if self.fish_class is CellSturgeon:
            return [cell.agents for cell in self.segments]
        groups = [[] for _ in self.segments]
        for fish in self.agents:
            groups[fish.segment].append(fish)
        return groups

    def take_stock(self):
        """Work out what density does in each segment this year."""
        self.interval, self.dispersal = [], []
        groups = self.fish_by_segment()
        for fish, km, free_km in zip(groups, self.lengths_km, self.free_km, strict=True):
            large = sum(one.length > 170 for one in fish) / (free_km + 1)
            self.interval.append(INTERVAL_YEARS + EXTRA_INTERVAL_YEARS * rise(large))
            self.dispersal.append(0.05 * rise(len(fish) / km))

    def step(self):
        """Run a year."""
        self.fish_steps += len(self.agents)
        self.year_type = self.random.choices(range(3), self.year_weights)[0]
        self.year_weights = TRANSITIONS[self.year_type]
        for dam in self.ladders:
            for fish in self.fish_by_segment()[dam + 1]:
                if self.random.random() < 0.05:
                    fish.go_to(dam)
        self.take_stock()
        self.eggs, self.has_male = [0.0] * 7, [False] * 7
        self.agents.do("step")
        for segment in range(7):
            if self.has_male[segment]:
                self.recruit(segment)

    def recruit(self, segment):
        """Turn a segment's eggs into fish of age 1."""
        eggs, km, free_km = self.eggs[segment], self.lengths_km[segment], self.free_km[segment]
        survival = 0.0002 * min(1, eggs / km / 35) * TEMPERATURE_SURVIVAL[self.year_type]
        reaching = 0.6 * min(1, max(0, (45 - free_km) / 33))
        retention_days = RETENTION_DAYS[self.year_type] * (km - free_km) / 20.526
        larvae = self.rng.binomial(round(eggs), survival)
        exported = self.rng.binomial(larvae, reaching * min(1, 1 / retention_days))
        self.fish_class.create_agents(self, larvae - exported, segment, 1)
        if segment < 6:
            self.fish_class.create_agents(self, self.rng.binomial(exported, 0.1), segment + 1, 1)


def rise(density):
    """Rise from 0 to 1, half way at 10 fish a km."""
    return density**2 / (100 + density**2)
