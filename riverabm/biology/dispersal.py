"""Leaving crowded water."""

from typing import TYPE_CHECKING

from riverabm.biology.forms import sigmoid_rise
from riverabm.engine.process import Process
from riverabm.settings.typed import Positive, Probability

if TYPE_CHECKING:
    from riverabm.model import RiverModel


class Dispersal(Process):
    """A fish tries for the next reach down with chance ``max d^2 / (midpoint^2 + d^2)`` a year.

    ``d`` is the number of individuals per km of its reach.

    Source: Jager (2006) gives the maximum and the midpoint. The form of the curve is assumed.

    Attributes:
        max_per_year: ``max``, the chance in the most crowded water.
        midpoint_per_km: The density at which the chance is half of that.
    """

    max_per_year: Probability
    midpoint_per_km: Positive
    stages: list[str] | None = None
    reaches: list[str] | None = None
    batchable = True
    _by_cell = ("max_per_year", "midpoint_per_km")

    def step(self, model: "RiverModel") -> None:
        fish, river = self.fish, model.river
        density = river.per_km(fish.counts.dot(fish.is_individual))
        per_year = sigmoid_rise(density, self.midpoint_per_km, self.max_per_year)
        movers = self.pick(model.clock.chance(per_year))
        fish.move(movers, river.next_reach.take(fish.cell.take(movers)), self.stream)
