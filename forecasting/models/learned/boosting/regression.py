"""Each series' own regression of log sales on the design, shrunk towards what all series have in common.

The level drifts, so it is filtered out first: sales and terms alike are taken as differences from their own fading
mean. The prior over the coefficients is learnt by empirical Bayes, with covariances, so a series that has shown one
trait (a busy summer, say) is expected to show those that go with it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.models.learned.boosting.design import Design, fading_sum, family_of
from forecasting.panel import Array
from forecasting.periods import Freq

LEVEL_HALF_LIFE = {Freq.DAY: 60, Freq.WEEK: 9, Freq.MONTH: 4}  # periods: two to four months
MEMORY_YEARS = {Freq.DAY: 2, Freq.WEEK: 3, Freq.MONTH: 6}  # half-life of a period's weight in the fit
# Neighbouring errors are alike, so a period tells less than an independent one would.
REDUNDANCY = {Freq.DAY: 2.0, Freq.WEEK: 1.5, Freq.MONTH: 1.0}
FIRST_GUESS = {"known": 0.4, "weekday": 0.3, "year": 0.15, "feasts": 0.15, "closures": 0.1}  # prior deviation
FIRST_GUESS_OTHERWISE = 0.05
SERIES_FOR_COVARIANCE = 60  # with this many series, the learnt covariances get half the weight
SERIES_FOR_ATTRIBUTE = 6  # likewise for what the series with one attribute have in common
CLIP = 2.5  # deviations beyond which an error counts no further
LEAST_NOISE = 0.005  # so that an exact series does not get infinite weight
DEVIATIONS_A_MEAN_ERROR = 1.25  # a normal distribution's deviation over its mean absolute value
PRIOR_VARIANCE = 0.1  # of the errors, for a series with next to no history
LEAST_FREEDOM = 0.3  # the share of the periods that is left to measure the noise, however many terms are fitted
PRIOR_STEPS, FIRST_STEP_WITH_COVARIANCE = 6, 2
FIRST_GUESS_SERIES = 0.5  # how many series FIRST_GUESS counts as


@dataclass(frozen=True)
class Prior:
    mean: Array  # (terms,), or (series, terms) once shifted by the attributes
    precision: Array  # (terms, terms)
    shifts: Array | None = None  # (traits, terms): how the mean moves with a series' attributes

    def for_series(self, traits: Array) -> Prior:
        return Prior(self.mean + traits @ self.shifts, self.precision)

    @classmethod
    def vague(cls, groups: Array) -> Prior:
        deviation = np.array([FIRST_GUESS.get(family, FIRST_GUESS_OTHERWISE) for family in family_of(groups)])
        return cls(np.zeros(len(groups)), np.diag(deviation**-2))


@dataclass(frozen=True)
class Differences:
    """The design without its level. A period depends on earlier ones alone, so any origin can use the first part."""

    freq: Freq
    logs: Array  # (series, periods)
    terms: Array  # (series, periods, terms)
    weights: Array  # (series, periods)


@dataclass(frozen=True)
class Fit:
    coefficients: Array  # (series, terms)
    noise: Array  # (series,) deviation of the errors, in log sales
    errors: Array  # (series, periods), NaN where nothing was sold
    gram: Array  # (series, terms, terms) and
    moment: Array  # (series, terms): the evidence, in units of the noise


def differences_of(design: Design) -> Differences:
    sold = design.sold.astype(np.float32)
    stacked = np.concatenate([design.terms[:, : sold.shape[1]], design.logs[..., None]], axis=-1, dtype=np.float32)
    half_life = LEVEL_HALF_LIFE[design.freq]
    seen = fading_sum(sold, half_life)[:, :-1] + np.float32(1e-9)
    stacked[:, 1:] -= fading_sum(stacked * sold[..., None], half_life)[:, :-1] / seen[..., None]
    # A difference from a mean of `seen` periods has the variance 1 + 1 / seen.
    weights = np.pad(sold[:, 1:] * seen / (seen + 1) * (seen > 1e-4), [(0, 0), (1, 0)])
    return Differences(design.freq, stacked[..., -1], stacked[..., :-1], weights)


def fit(differences: Differences, periods: int, prior: Prior) -> Fit:
    """Fit on the first `periods` periods. A second round clips the largest errors of the first."""
    freq = differences.freq
    terms, logs = differences.terms[:, :periods], differences.logs[:, :periods]
    fading = 0.5 ** (np.arange(periods, dtype=np.float32)[::-1] / (MEMORY_YEARS[freq] * freq.per_year))
    weights = differences.weights[:, :periods] * fading
    weighted = (terms * weights[..., None]).transpose(0, 2, 1)
    gram = (weighted @ terms).astype(float)
    count = weights.sum(axis=1, dtype=float)

    def deviation(errors: Array, parameters: Array | float) -> Array:
        """From absolute errors, which outliers sway less. A series with next to no history gets a wide one."""
        size = DEVIATIONS_A_MEAN_ERROR * (weights * np.abs(errors)).sum(axis=1) / np.maximum(count, 1e-9)
        free = np.maximum(count - parameters, LEAST_FREEDOM * count)
        variance = (count * size**2 + PRIOR_VARIANCE / (1 + count)) / (free + 1 / (1 + count))
        return np.maximum(np.sqrt(variance), LEAST_NOISE)

    noise = deviation(logs - (terms @ prior.mean[..., None].astype(np.float32))[..., 0], 0.0)
    target = logs
    for _ in range(2):
        information = 1 / (REDUNDANCY[freq] * noise**2)
        moment = (weighted @ target[..., None])[..., 0] * information[:, None]
        evidence = gram * information[:, None, None]
        right = moment + prior.mean @ prior.precision
        coefficients = np.linalg.solve(evidence + prior.precision, right[..., None])[..., 0]
        fitted = (terms @ coefficients[..., None].astype(np.float32))[..., 0]
        own = np.einsum("sii->si", evidence)
        effective_parameters = (own / (own + np.diag(prior.precision))).sum(axis=1) / REDUNDANCY[freq]
        noise = deviation(logs - fitted, effective_parameters)
        limit = (CLIP * noise[:, None]).astype(np.float32)
        target = fitted + np.clip(logs - fitted, -limit, limit)
    return Fit(coefficients, noise, np.where(weights > 0, logs - fitted, np.nan), evidence, moment)


def learn_prior(gram: Array, moment: Array, groups: Array, traits: Array) -> Prior:
    """Expectation-maximisation over the series' evidence: first a variance for each group, then covariances."""
    vague = Prior.vague(groups).precision
    same_group = (groups[:, None] == groups).astype(float)
    series, precision = len(gram), vague
    for step in range(PRIOR_STEPS):
        posterior = np.linalg.inv(gram + precision)  # each series' covariance
        shrinkage = precision @ posterior
        mean_precision = (shrinkage @ gram).sum(axis=0) + vague + precision
        mean = np.linalg.solve(mean_precision, np.einsum("sij,sj->i", shrinkage, moment))
        departures = np.einsum("sij,sj->si", posterior, moment + precision @ mean) - mean
        scatter = (departures.T @ departures + posterior.sum(axis=0)) / series
        # MacKay's form of the update, which needs far fewer steps where the evidence is weak.
        informed = series - np.einsum("sii->i", shrinkage)
        squares = same_group @ (departures**2).sum(axis=0) + FIRST_GUESS_SERIES / np.diag(vague)
        variance = squares / (same_group @ informed + FIRST_GUESS_SERIES)
        share = series / (series + SERIES_FOR_COVARIANCE) if step >= FIRST_STEP_WITH_COVARIANCE else 0
        precision = np.linalg.inv(share * scatter + (1 - share) * np.diag(variance))
    from_own_history = 1 - np.einsum("sii->s", shrinkage) / len(groups)
    return Prior(mean, precision, _shifts(traits, departures, from_own_history))


def _shifts(traits: Array, departures: Array, weights: Array) -> Array:
    """Ridge regression of the series' coefficients, less their mean, on their attributes."""
    weighted = traits.T * weights / max(weights.max(), 1e-9)
    return np.linalg.solve(weighted @ traits + SERIES_FOR_ATTRIBUTE * np.eye(traits.shape[1]), weighted @ departures)
