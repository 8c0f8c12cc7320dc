"""A dam, with its screen, bypass and ladder."""

from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import numpy as np
from pydantic import BeforeValidator

from riverabm.environment.year_types import ByYearType
from riverabm.errors import InputError
from riverabm.fish.crossing import Crossing
from riverabm.process import Structure
from riverabm.river.river import OUTSIDE
from riverabm.scenario.settings import NonNegative, Probability, Settings

if TYPE_CHECKING:
    from riverabm.model import RiverModel

Part = TypeVar("Part")


def _from_switch(value: Any) -> Any:
    return {} if value is True else None if value is False else value


Fitted = Annotated[Part | None, BeforeValidator(_from_switch)]
"""A table of settings, ``true`` for its defaults, or ``false`` for none."""


class FreeFlowing(Settings):
    """A reach of length ``L`` flows freely for ``share L - less_km``; the rest is reservoir."""

    share: Probability = 1
    less_km: NonNegative = 0


class Bypass(Settings):
    """A safe way down. ``guidance`` is the share of fish that finds it."""

    guidance: Probability = 1


class Ladder(Settings):
    """A way up.

    Attributes:
        ascent_per_year: The chance that a fish in the reach below tries it unprompted.
        efficiency: The share of those that try that gets up.
    """

    ascent_per_year: Probability = 0.05
    efficiency: Probability = 1


class Dam(Structure):
    """Sorts fish going down among bypass, spill, screen and turbines (Jager 2006).

    Fish that miss the bypass follow the flow. At the screen, one that is wider than the bar
    spacing stays; past it, blades kill with probability ``min(1, strike_per_mm x length)``.
    Only a ladder leads up.

    Attributes:
        turbine_share: Share of the flow through the turbines; the rest spills, harmlessly.
        bar_spacing_mm: Leave out for no screen.
    """

    turbine_share: ByYearType[Probability] = 1  # type: ignore[assignment]
    bar_spacing_mm: NonNegative | None = None
    strike_per_mm: Probability = 0
    bypass: Fitted[Bypass] = None
    ladder: Fitted[Ladder] = None
    free_flowing: FreeFlowing = FreeFlowing()
    fates = ("blade strike",)
    batchable = True

    def setup(self, model: "RiverModel") -> None:
        river, girth_mm = model.river, self.fish.species.girth_mm
        self._longest_through_mm = np.inf
        if self.bar_spacing_mm is not None:
            if girth_mm is None:
                raise InputError(
                    f"a screen sorts fish by width. Give species.{self.fish.name}.girth_mm."
                )
            self._longest_through_mm = girth_mm.length_mm_for(np.pi * self.bar_spacing_mm)
        missing_bypass = 1 - self.bypass.guidance if self.bypass else 1
        self._to_screen = (missing_bypass * self.turbine_share.values).astype(np.float32)
        self._own_reach = river.cells_in([self.reach])
        below = river.downstream[self.cell]
        self._below = river.cells_below(self.cell) & (river.reach == river.reach[below])
        self._below &= below != OUTSIDE

    def begin(self, model: "RiverModel") -> None:
        length_km = model.river.reaches[self.reach].length_km
        free_km = max(0, self.free_flowing.share * length_km - self.free_flowing.less_km)
        model.river.reservoir_km[self._own_reach] = length_km - free_km

    def end(self, model: "RiverModel") -> None:
        model.river.reservoir_km[self._own_reach] = 0

    def step(self, model: "RiverModel") -> None:
        if self.ladder:
            fish = self.fish
            climbers = self.pick(self._below * model.clock.chance(self.ladder.ascent_per_year))
            fish.move(climbers, model.river.same_copy(fish.cell[climbers], self.cell), self.stream)

    def going_down(self, crossing: Crossing) -> None:
        to_screen = self._to_screen.take(self.fish.river.year_type.take(crossing.cells))
        stopped = to_screen * (crossing.length_mm > self._longest_through_mm)
        strike = np.minimum(1, self.strike_per_mm * crossing.length_mm)
        crossing.kill((to_screen - stopped) * strike, "blade strike")
        crossing.block(stopped)

    def going_up(self, crossing: Crossing) -> None:
        crossing.block(1 - self.ladder.efficiency if self.ladder else 1)

    def features(self) -> list[str]:
        screen = [] if self.bar_spacing_mm is None else [f"{self.bar_spacing_mm:.0f} mm screen"]
        return screen + ["ladder"] * bool(self.ladder) + ["bypass"] * bool(self.bypass)
