"""pyod's LSCP, scoring all points at once. Its own loop takes over a millisecond for each, and is the tests' oracle."""

from __future__ import annotations

from collections import Counter

import numpy as np
from pyod.models.lscp import LSCP
from pyod.utils.utility import generate_bagging_indices, standardizer
from sklearn.neighbors import KDTree

from forecasting.panel import Array

FEWEST_NEIGHBOURS = 2  # in a local region, for a correlation
CONSTANT = 1e-12  # a variance of standardised scores that is only rounding


class BatchedLSCP(LSCP):
    """For two bins of competence. Fitting, the members and the threshold are pyod's."""

    def _get_decision_scores(self, points: Array) -> Array:
        scores = np.column_stack([member.decision_function(points) for member in self.detector_list])
        trained, scores = standardizer(self.train_scores_, scores)
        self.training_pseudo_label_ = trained.max(axis=1, keepdims=True)
        competence = _correlations(self._local_regions(points), trained, self.training_pseudo_label_)
        # The members in the fuller half of the range of competence score the point.
        middle = (competence.min(axis=1, keepdims=True) + competence.max(axis=1, keepdims=True)) / 2
        upper_is_fuller = (competence >= middle).mean(axis=1, keepdims=True) > 0.5
        chosen = np.where(upper_is_fuller, competence >= middle, competence <= middle)
        return np.asarray((scores * chosen).sum(axis=1) / chosen.sum(axis=1))

    def _local_regions(self, points: Array) -> Array:
        """(points, training points): whether it is among the nearest in most of the random subspaces."""
        training, features = self.X_train_norm_, points.shape[1]
        fewest, most = (int(features * share) for share in (self.local_min_features, self.local_max_features))
        subspaces = Counter(
            tuple(generate_bagging_indices(self.random_state_, False, features, fewest, most))
            for _ in range(self.local_region_iterations)
        )
        votes, size = np.zeros((len(points), len(training)), np.int8), min(self.local_region_size, len(training))
        for subspace, draws in subspaces.items():
            distinct, index = np.unique(points[:, subspace], axis=0, return_inverse=True)
            nearest = KDTree(training[:, subspace]).query(distinct, size, return_distance=False)
            votes[np.arange(len(points))[:, None], nearest[index]] += draws
        enough = np.full((len(points), 1), self.local_region_threshold + 1)
        while (lonely := (votes >= enough).sum(axis=1) < FEWEST_NEIGHBOURS).any():
            enough[lonely] -= 1
        return np.asarray(votes >= enough)


def _correlations(regions: Array, scores: Array, label: Array) -> Array:
    """(regions, members): Pearson's, of each member's scores with the label; 0 where either is constant."""
    both = np.hstack([scores, label])
    moments = regions @ np.hstack([both, both**2, both * label]) / regions.sum(axis=1, keepdims=True)
    mean, square, product = np.split(moments, 3, axis=1)
    variance = square - mean**2
    deviation = np.sqrt(np.where(variance > CONSTANT, variance, np.inf))
    return np.asarray((product - mean * mean[:, -1:]) / (deviation * deviation[:, -1:]))[:, :-1]
