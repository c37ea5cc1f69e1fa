"""`Study.sensitivity`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from evolvent.archive.contents import Contents
from evolvent.insight.beliefs import Beliefs, asked_names, beliefs_of
from evolvent.insight.prediction import STALE_BELIEF, quality_in_words
from evolvent.insight.sample import EvenSample, constraints_in_force, sampled_space
from evolvent.insight.sobol import Estimate, Polyline, total_index
from evolvent.insight.surrogate import POOR
from evolvent.model.constraints import texts_of
from evolvent.model.parameters import labelled
from evolvent.support.arrays import Floats
from evolvent.support.formatting import aligned

SAMPLE = 16_384
# The total indices of an output take about so many predictions together.
REDRAWN = 150_000
FOR_INTERVALS = 2048
# A smaller index is not ranked, and neither is one within its error of 0.
NEGLIGIBLE = 0.001
# A larger share of the box outside the trials is worth a remark.
UNCOVERED = 0.2

ByParameter = dict[str, dict[str, float]]


@dataclass(frozen=True, eq=False)
class MainEffect:
    """An output as one parameter changes, in the mean over all the others. It is predicted.

    Attributes
    ----------
    values
        The parameter's, or its labels.
    mean, low, high
        The output at each, and the mean ends of the 95% intervals there. Errors partly cancel in a
        mean, so that band is a cautious one.
    """

    values: Any
    mean: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """Which parameters matter, from `Study.sensitivity`. All is read off the surrogates.

    Attributes
    ----------
    first, total
        Sobol's indices, as `total[output][parameter]`: the share of the output's variance that the
        parameter causes alone, and with all its interactions.
    first_error, total_error
        Their standard errors, from the sample and from what the surrogate does not know.
    effects
        The same way, each MainEffect.
    quality
        By output, the leave-one-out R squared: 1 is perfect, and 0 is no better than the mean.
    ranking
        By output, the parameters that clearly matter, the most important first. It is empty for
        the outputs in `poor`.
    poor
        The outputs whose surrogate is too poor to rank anything.
    remarks
        What else a reader must know, in sentences.
    """

    first: ByParameter
    total: ByParameter
    first_error: ByParameter
    total_error: ByParameter
    effects: dict[str, dict[str, MainEffect]]
    quality: dict[str, float]
    ranking: dict[str, list[str]]
    poor: list[str]
    remarks: list[str]
    _units: Mapping[str, str] = field(kw_only=True)

    def table(self) -> dict[str, Any]:
        """Columns by name, with a row for each output and parameter."""
        pairs = [(output, name) for output, each in self.total.items() for name in each]
        indices = ("first", "first_error", "total", "total_error")
        return {
            "output": [output for output, _ in pairs],
            "parameter": [name for _, name in pairs],
            **{
                key: [getattr(self, key)[output][name] for output, name in pairs] for key in indices
            },
            "quality": [self.quality[output] for output, _ in pairs],
            "ranked": [name in self.ranking[output] for output, name in pairs],
        }

    def __repr__(self) -> str:
        head = "Shares of each output's variance (Sobol indices), predicted from the trials:"
        return "\n\n".join([head, *map(self._in_words, self.total), *self.remarks])

    def _in_words(self, output: str) -> str:
        head = f"{output}, quality {quality_in_words(self.quality[output])}"
        if output in self.poor:
            return f"{head}: too poor to rank the parameters. It needs more trials."
        if not (ranked := self.ranking[output]):
            return f"{output} does not change."

        def shown(indices: ByParameter, errors: ByParameter) -> list[str]:
            return [
                f"{indices[output][name]:.3f} +/- {errors[output][name]:.3f}" for name in ranked
            ]

        columns = {
            "": ranked,
            "total": shown(self.total, self.total_error),
            "alone": shown(self.first, self.first_error),
        }
        lines = [head, *aligned(columns, most_rows=len(ranked))]
        if rest := [name for name in self.total[output] if name not in ranked]:
            lines.append(f"  no clear effect: {', '.join(rest)}")
        return "\n".join(lines)


def sensitivity(archive: Contents, outputs: str | Iterable[str] | None = None) -> Sensitivity:
    names, beliefs = asked_names(archive, outputs), beliefs_of(archive)
    beliefs.require_trials(names)
    constraints = constraints_in_force(archive)
    space = sampled_space(archive, constraints)
    if not space.dimension:
        raise ValueError("every parameter is fixed, so none can matter; widen some bounds")
    analysis = _Analysis(archive, beliefs, names, EvenSample(space, SAMPLE))
    free = np.flatnonzero(np.ptp(space.decode(np.outer([0, 1], np.ones(space.dimension))), axis=0))
    parameters = [list(archive.model.parameters)[column] for column in free]
    firsts, curves = zip(*(analysis.main_effect(int(column)) for column in free), strict=True)
    totals = [analysis.total(axis, len(free), name) for axis, name in enumerate(parameters)]
    if not constraints:  # only the sample's error can then put the first above the total
        firsts = tuple(
            first._replace(value=np.minimum(first.value, total.value))
            for first, total in zip(firsts, totals, strict=True)
        )

    def by_name(estimates: Iterable[Estimate], part: int) -> ByParameter:
        table = np.transpose([each[part] for each in estimates]).tolist()
        return {
            name: dict(zip(parameters, row, strict=True))
            for name, row in zip(names, table, strict=True)
        }

    total, total_error = by_name(totals, 0), by_name(totals, 1)
    ranking = {
        name: [] if name in analysis.poor else _ranked(total[name], total_error[name])
        for name in names
    }
    varying = (name for name in names if any(total[name].values()))
    poor = {*analysis.poor, *(name for name in varying if not ranking[name])}
    return Sensitivity(
        *(by_name(firsts, 0), total, by_name(firsts, 1), total_error),
        {
            name: dict(zip(parameters, (each[name] for each in curves), strict=True))
            for name in names
        },
        analysis.quality,
        ranking,
        [name for name in names if name in poor],
        analysis.remarks(texts_of(constraints)),
        _units=dict(archive.model.units),
    )


def _ranked(total: Mapping[str, float], error: Mapping[str, float]) -> list[str]:
    clear = (name for name in total if total[name] > max(error[name], NEGLIGIBLE))
    return sorted(clear, key=lambda name: -total[name])


class _Analysis:
    """Its arrays have a column for each name, scaled to a mean of 0 and a variance of 1."""

    def __init__(
        self, archive: Contents, beliefs: Beliefs, names: list[str], sample: EvenSample
    ) -> None:
        self._archive, self._beliefs, self._names, self._sample = archive, beliefs, names, sample
        self._tied: list[str] = []
        values = self._predicted(sample.x)
        self._undefined = np.isnan(values).mean(axis=0)
        defined = np.ma.masked_invalid(values)
        self._centre = defined.mean(axis=0).filled(np.nan)
        size = abs(defined - self._centre).max(axis=0).filled(np.nan)
        constant = size <= 1e-13 * abs(self._centre)
        size[constant] = 1
        # No change of a constant is seen against an endless spread.
        self._spread = np.where(
            constant, np.inf, size * ((defined - self._centre) / size).std(axis=0).filled(np.nan)
        )
        self._values = np.nan_to_num((values - self._centre) / self._spread)

        forecasts = beliefs.predict(sample.x[:FOR_INTERVALS], names).values()
        self._below = np.nan_to_num(np.column_stack([each.mean - each.low for each in forecasts]))
        self._above = np.nan_to_num(np.column_stack([each.high - each.mean for each in forecasts]))
        deviations = np.nan_to_num(np.column_stack([each.std for each in forecasts]))
        unknown = np.mean((deviations / self._spread).clip(0, 1e6) ** 2, axis=0)
        self._unknown = unknown / (
            1 + unknown
        )  # a share of the variance, which any parameter may own

        left_out = [beliefs.left_out(name) for name in names]
        self._trials = np.array([max(each.weights.sum(), 1) for each in left_out])
        self.quality = {name: each.quality for name, each in zip(names, left_out, strict=True)}
        fits = np.array([each.quality >= POOR and not each.poor for each in left_out])
        sure = 1 - self._unknown >= POOR
        self.poor = list(compress(names, ~(constant | fits & sure)))
        self._unsure = list(compress(names, ~constant & fits & ~sure))

    def main_effect(self, column: int) -> tuple[Estimate, dict[str, MainEffect]]:
        name, parameter = list(self._archive.model.parameters.items())[column]
        line = Polyline(self._sample.x[:, column], labels=labelled(parameter))
        fitted = line.fitted(self._values)
        mean = self._centre + fitted * np.where(np.isinf(self._spread), 0, self._spread)
        low, high = mean - line.averaged(self._below), mean + line.averaged(self._above)
        designs = np.tile(self._sample.x[0], (len(line.knots), 1))
        designs[:, column] = line.knots
        values = self._archive.parameter_columns(designs)[name]
        curves = zip(self._names, mean.T, low.T, high.T, strict=True)
        effects = {output: MainEffect(values, *curve) for output, *curve in curves}
        return self._with_doubt(line.first_index(fitted)), effects

    def total(self, axis: int, dimension: int, name: str) -> Estimate:
        x, tied = self._sample.redrawn(axis, 2 ** int(math.log2(max(REDRAWN / dimension, 1024))))
        self._tied += [name] * tied
        values = (self._predicted(x) - self._centre) / self._spread
        return self._with_doubt(total_index(self._values, values))

    def remarks(self, constraints: list[str]) -> list[str]:
        x, model = self._sample.x[:FOR_INTERVALS], self._archive.model
        found = [STALE_BELIEF] * self._beliefs.stale(self._names)
        if (outside := self._beliefs.outside(x, self._names).mean()) > UNCOVERED:
            found.append(
                f"The trials leave {outside:.0%} of the box uncovered; "
                "a sweep that explores would fill it."
            )
        if self._unsure:
            found.append(
                f"The surrogate is poor for {', '.join(self._unsure)} whatever its quality: "
                "it predicts the trials, but is too unsure away from them."
            )
        if constraints:
            found.append(
                f"All designs keep to {' and '.join(constraints)}. So a parameter's share alone "
                "includes that of others which it holds in, and may exceed its total."
            )
        if self._tied:
            found.append(
                f"None of {', '.join(self._tied)} can change alone, "
                "so a total is for the others giving way."
            )
        if absent := model._absent_constraints:
            found.append(
                f"The constraint {', '.join(absent)} is a function, "
                "and is not kept without the model."
            )
        return found + [
            f"{name} is undefined in {share:.0%} of the box, which counts as its mean there."
            for name, share in zip(self._names, self._undefined, strict=True)
            if 0.005 <= share < 1
        ]

    def _predicted(self, x: Floats) -> Floats:
        return np.column_stack(list(self._beliefs.means(x, self._names).values()))

    def _with_doubt(self, index: Estimate) -> Estimate:
        """Adds the unknown share, and its chance likeness to the known one at so many trials."""
        likeness = 2 * np.sqrt(index.value * self._unknown / self._trials)
        error = np.sqrt(index.error**2 + (self._unknown / 2) ** 2 + likeness**2)
        return Estimate(np.where(np.isnan(self._spread), np.nan, index.value), error)
