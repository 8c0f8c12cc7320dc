"""Putting a survey's tables through the estimators, each feeding the next as it would in life."""

import math
import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from riverabm import estimation
from riverabm.errors import InputError, InputWarning
from riverabm.estimation import Estimate
from riverabm.estimation.intervals import clipped, poisson_mean, product
from riverabm.estimation.salvage.data import FEWEST_YEARS
from riverabm.surveys.fieldwork import FieldData
from riverabm.surveys.station import Station

COLUMNS = ["estimator", "quantity", "truth", "estimate", "low", "high", "problem"]


def analyse(data: FieldData, station: Station, bayes: bool) -> pd.DataFrame:
    """Return a row for each estimator. One that the data cannot support says why."""
    desk, rows = _Desk(data, station, bayes), []
    truth = data.truth | {
        "share in the last year": data.truth["entrained in the last year"]
        / (data.truth["fish above the intake"] or math.nan)
    }
    for estimator, quantity, estimate in desk.tasks():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                found, problem = estimate(), ""
        except InputError as error:
            found, problem = Estimate(math.nan, math.nan, math.nan), str(error)
        values = (truth[quantity], found.estimate, found.low, found.high)
        rows.append((estimator, quantity, *values, problem))
    return pd.DataFrame(rows, columns=COLUMNS)


class _Desk:
    """Knows the tables and the plan. Only `_salvage` is told any of the truth."""

    def __init__(self, data: FieldData, station: Station, bayes: bool) -> None:
        self._tables, self._truth, self._bayes = data.tables, data.truth, bayes
        self._plan, self._season = station.plan, (station.opening, station.closing)
        self._counts, self._catches = data.tables["counts"].iloc[0], data.tables["catches"]
        self._rescued = data.tables["rescues"]["salvaged"]

    def tasks(self) -> list[tuple[str, str, Callable[[], Estimate]]]:
        """Return each estimator's name, the name of its truth, and the call that runs it."""
        tables, est = self._tables, estimation
        tasks: list[tuple[str, str, Callable[[], Estimate]]] = [
            ("marked_left", "late release left", lambda: self._marked_left),
            ("rescue_efficiency", "rescue efficiency", lambda: self._rescue),
            ("evacuation_rate", "evacuation per day", lambda: self._evacuation),
            ("marked_present", "marked fish at closing", self._marked_present),
            ("catchability", "catchability", lambda: self._gear[0]),
            ("species_efficiency", "net efficiency", lambda: self._net_efficiency),
            ("canal_abundance", "in the canal at closing", self._abundance),
            ("entrainment_by_interval", "entrained in the last interval", self._last_interval),
            ("season_entrainment", "entrained", lambda: self._entrained),
            ("area_under_curve", "flushed on", self._area),
            ("fit_arrivals", "entrained", self._arrivals),
            ("expansion_factor", "expansion", lambda: self._expansion),
            ("total_mortality", "total mortality", lambda: est.total_mortality(tables["ages"])),
            ("antenna_efficiency", "detection", lambda: self._detection),
            ("share_from_tags", "share entrained", self._share_from_tags),
            ("fit_distance", "share entrained", self._share_by_distance),
        ]
        if self._bayes:
            tasks.append(("fit_abundance", "fish per km", lambda: _last(self._densities)))
        if self._plan.years > 1:
            tasks.append(("entrainment_from_rescues", "entrained in the last year", self._later))
        if self._plan.years >= FEWEST_YEARS:
            tasks.append(("fit_salvage", "share in the last year", self._salvage))
        return tasks

    @cached_property
    def _marked_left(self) -> Estimate:
        plan, caught = self._plan, self._counts["pond_recaptures"]
        return estimation.marked_left(
            plan.late_release, caught, plan.pond_effort, plan.pond_catchability
        )

    @cached_property
    def _rescue(self) -> Estimate:
        rescued, swept = self._counts["late_rescued"], self._counts["swept_share"]
        return estimation.rescue_efficiency(rescued, self._marked_left, swept, 1)

    @cached_property
    def _evacuation(self) -> Estimate:
        plan, counts = self._plan, self._counts
        if not self._rescue.estimate:
            raise InputError("No fish of the late release was rescued. Release more, or later.")
        rescued = poisson_mean(counts["early_rescued"])
        remaining = product(rescued, over=[self._rescue, counts["swept_share"]])
        remaining = clipped(remaining, high=plan.early_release)
        return estimation.evacuation_rate(plan.early_release, remaining, plan.early_release_days)

    @cached_property
    def _net_efficiency(self) -> Estimate:
        counts = self._counts
        reference = counts["reference_net_catch"], counts["reference_rescue_catch"]
        return estimation.species_efficiency(counts["net_catch"], self._rescued[0], *reference)

    @cached_property
    def _gear(self) -> tuple[Estimate, Estimate]:
        releases, recaptures = self._tables["releases"], self._tables["recaptures"]
        return estimation.catchability(releases, recaptures, self._evacuation), self._net_efficiency

    @cached_property
    def _entrained(self) -> Estimate:
        return estimation.season_entrainment(
            self._catches, self._season[0], self._evacuation, *self._gear
        )

    @cached_property
    def _expansion(self) -> Estimate:
        return estimation.expansion_factor(self._entrained, self._rescued[0])

    @cached_property
    def _detection(self) -> Estimate:
        return estimation.antenna_efficiency(**self._tables["antennas"].iloc[0])["either"]

    @cached_property
    def _densities(self) -> pd.DataFrame:
        if self._bayes:
            return estimation.fit_abundance(self._tables["passes"]).years
        return _schnabel(self._tables["passes"])

    def _marked_present(self) -> Estimate:
        releases = self._tables["releases"]
        return estimation.marked_present(releases, self._season[1], self._evacuation)

    def _abundance(self) -> Estimate:
        return _last(estimation.canal_abundance(self._catches, *self._gear))

    def _last_interval(self) -> Estimate:
        given = self._catches, self._season[0], self._evacuation, *self._gear
        return _last(estimation.entrainment_by_interval(*given))

    def _counts_and_stay(self) -> tuple[pd.DataFrame, Estimate, Estimate]:
        return self._catches, product(1, over=[self._evacuation]), product(*self._gear)

    def _area(self) -> Estimate:
        return estimation.area_under_curve(*self._counts_and_stay())

    def _arrivals(self) -> Estimate:
        return estimation.fit_arrivals(*self._counts_and_stay(), self._season).total

    def _share_from_tags(self) -> Estimate:
        released, detected = self._tables["tags"][["released", "detected"]].sum()
        return estimation.share_from_tags(released, detected, self._detection)

    def _share_by_distance(self) -> Estimate:
        tags, sections = self._tables["tags"], self._tables["sections"]
        return estimation.fit_distance(tags, sections, self._detection).share

    def _later(self) -> Estimate:
        return _last(estimation.entrainment_from_rescues(self._tables["rescues"], self._expansion))

    def _salvage(self) -> Estimate:
        """The model takes its expansion as exact, so it is tried on the true one."""
        known = self._truth["expansion"], self._truth["km above the intake"]
        fit = estimation.fit_salvage(self._tables["rescues"], *known, abundance=self._densities)
        return _last(fit.shares)


def _last(table: pd.DataFrame) -> Estimate:
    return Estimate(*table[["estimate", "low", "high"]].iloc[-1])


def _schnabel(passes: pd.DataFrame) -> pd.DataFrame:
    """Stand in for `fit_abundance`, which needs an extra and is slow to run many times."""
    pooled = passes.groupby(["year", "pass"])[["unmarked", "recaptured"]].sum()
    at_large = pooled["unmarked"].groupby("year").cumsum() - pooled["unmarked"]
    chances = (pooled.sum(axis=1) * at_large).groupby("year").sum()
    recaptured = pooled["recaptured"].groupby("year").sum() + 1
    km = passes.drop_duplicates("site")["site_km"].sum()
    density = (chances / recaptured / km).where(chances > 0)
    columns = {"log_density_mean": np.log(density), "log_density_sd": recaptured**-0.5}
    return pd.DataFrame(columns).reset_index()
