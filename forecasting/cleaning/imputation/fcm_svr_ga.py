"""FCM-SVR-GA imputation (Aydilek and Arslan 2013, as Lakhal et al. 2024 use it).

Fuzzy c-means estimates a record's missing value from the centres of the clusters that it belongs to. A genetic
algorithm picks the number of clusters and the fuzzifier at which those estimates agree best with a support vector
regression trained on the complete records. The regression is scikit-learn's; the search is compiled.
"""

from __future__ import annotations

import numpy as np

from forecasting.panel import Array
from forecasting.runtime.compiled import kernel_decorator
from forecasting.runtime.imports import importing
from forecasting.runtime.subroutines import subroutine

kernel = kernel_decorator()

# An individual has two genes in 0..1: where the number of clusters and the fuzzifier lie in these ranges.
CLUSTERS = (2, 6)
FUZZIFIER = (1.3, 3.5)
LARGEST_GENE = 0.999  # at 1, the number of clusters would leave its range
POPULATION, GENERATIONS, CHILDREN = 6, 4, 3  # small, since every series with a hole runs its own search
MUTATION = 0.4  # the width of the uniform change to a child's gene, whose range is 1
ROUNDS = 8  # of fuzzy c-means
COST, TUBE = 0.5, 0.1  # the SVR's C and epsilon, for standardised records
GAMMA = 0.5  # of its RBF kernel, over the number of inputs


def fcm_svr_ga(complete: Array, incomplete: Array, seed: int) -> Array:
    """The last column of `complete` is the one that `incomplete` lacks. Columns are standardised."""
    return search(complete, incomplete, svr(complete, incomplete), seed)


def svr(complete: Array, incomplete: Array) -> Array:
    # scikit-learn is slow to import, and sales without a hole never need it.
    with importing():
        from sklearn import config_context
        from sklearn.svm import SVR

    # Its checks of the input take longer than so small a fit, so they are cut short, and `predict` is written out.
    gamma = GAMMA / incomplete.shape[1]
    with config_context(assume_finite=True, skip_parameter_validation=True):
        model = SVR(C=COST, epsilon=TUBE, gamma=gamma).fit(complete[:, :-1], complete[:, -1])
    squares = ((incomplete[:, None] - model.support_vectors_) ** 2).sum(axis=-1)
    return np.asarray(np.exp(-gamma * squares) @ model.dual_coef_[0] + model.intercept_[0])


@kernel
def search(complete: Array, incomplete: Array, svr_estimates: Array, seed: int) -> Array:
    """The estimates of the fuzzy c-means that comes nearest to the SVR's."""
    np.random.seed(seed)
    genes, misfit = np.empty((POPULATION, 2)), np.empty(POPULATION)
    estimates, least = svr_estimates, np.inf
    for birth in range(POPULATION + GENERATIONS * CHILDREN):
        is_founder = birth < POPULATION
        cluster_gene, fuzzifier_gene = _founder(birth) if is_founder else _child(genes, misfit)
        clusters = CLUSTERS[0] + int(cluster_gene * (CLUSTERS[1] - CLUSTERS[0] + 1))
        fuzzifier = FUZZIFIER[0] + fuzzifier_gene**2 * (FUZZIFIER[1] - FUZZIFIER[0])  # it matters most near 1
        found = fcm_estimates(fcm_centres(complete, clusters, fuzzifier, ROUNDS), incomplete, fuzzifier)
        error = 0.0
        for record in range(len(found)):
            error += (found[record] - svr_estimates[record]) ** 2
        if error < least:
            estimates, least = found, error
        place = birth if is_founder else _least_fit(misfit)
        if is_founder or error < misfit[place]:
            genes[place, 0], genes[place, 1], misfit[place] = cluster_gene, fuzzifier_gene, error
    return estimates


@subroutine
def _founder(number: int) -> tuple[float, float]:
    """Founders are few, so each is drawn from its own cell of a grid that has two columns."""
    column, row, rows = number % 2, number // 2, POPULATION // 2
    return (column + np.random.random()) / 2, (row + np.random.random()) / rows


@subroutine
def _child(genes: Array, misfit: Array) -> tuple[float, float]:
    mother, father = _tournament(misfit), _tournament(misfit)
    return _inherit(genes[mother, 0], genes[father, 0]), _inherit(genes[mother, 1], genes[father, 1])


@subroutine
def _inherit(mothers: float, fathers: float) -> float:
    """Arithmetic crossover, then a uniform mutation."""
    blend, mutation = np.random.random(), MUTATION * (np.random.random() - 0.5)
    return min(max(blend * mothers + (1 - blend) * fathers + mutation, 0.0), LARGEST_GENE)


@subroutine
def _least_fit(misfit: Array) -> int:
    worst = 0
    for member in range(len(misfit)):
        if misfit[member] > misfit[worst]:
            worst = member
    return worst


@subroutine
def _tournament(misfit: Array) -> int:
    one, other = int(np.random.random() * len(misfit)), int(np.random.random() * len(misfit))
    return one if misfit[one] < misfit[other] else other


@subroutine
def fcm_centres(records: Array, clusters: int, fuzzifier: float, rounds: int) -> Array:
    """Bezdek's iteration. It starts from centres spread evenly over -1.5 to 1.5 in the last column, the target."""
    columns = records.shape[1]
    centres, squares, shares = np.zeros((clusters, columns)), np.empty(clusters), np.empty(clusters)
    for cluster in range(clusters):
        centres[cluster, -1] = 3 * (cluster + 0.5) / clusters - 1.5
    for _ in range(rounds):
        sums = np.zeros((clusters, columns + 1))
        for record in range(len(records)):
            _squared_distances(records, record, centres, squares)
            _memberships(squares, fuzzifier, shares)
            # u ** m is u * u ** (m - 1), and u ** (m - 1) * distance ** 2 is the same for every cluster.
            nearest = 0
            for cluster in range(clusters):
                nearest = cluster if squares[cluster] < squares[nearest] else nearest
            common = shares[nearest] ** (fuzzifier - 1) * squares[nearest]
            for cluster in range(clusters):
                weight = shares[cluster] * common / squares[cluster]
                sums[cluster, columns] += weight
                for column in range(columns):
                    sums[cluster, column] += weight * records[record, column]
        for cluster in range(clusters):
            for column in range(columns):
                centres[cluster, column] = sums[cluster, column] / (sums[cluster, columns] + 1e-300)
    return centres


@subroutine
def fcm_estimates(centres: Array, incomplete: Array, fuzzifier: float) -> Array:
    """The centres' last column, weighted by memberships that rest on the other columns."""
    estimates, squares, shares = np.zeros(len(incomplete)), np.empty(len(centres)), np.empty(len(centres))
    for record in range(len(incomplete)):
        _squared_distances(incomplete, record, centres, squares)
        _memberships(squares, fuzzifier, shares)
        for cluster in range(len(centres)):
            estimates[record] += shares[cluster] * centres[cluster, -1]
    return estimates


@subroutine
def _squared_distances(records: Array, record: int, centres: Array, squares: Array) -> None:
    """Into `squares`; never quite zero, since memberships divide by them."""
    for cluster in range(len(centres)):
        square = 1e-12
        for column in range(records.shape[1]):
            square += (records[record, column] - centres[cluster, column]) ** 2
        squares[cluster] = square


@subroutine
def _memberships(squares: Array, fuzzifier: float, shares: Array) -> None:
    """Into `shares`, which sum to 1."""
    total = 0.0
    for cluster in range(len(squares)):
        shares[cluster] = squares[cluster] ** (1 / (1 - fuzzifier))
        total += shares[cluster]
    for cluster in range(len(squares)):
        shares[cluster] /= total
