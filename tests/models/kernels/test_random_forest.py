import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor

from forecasting.models.kernels import random_forest


def test_forest_predicts_and_ranks_like_scikit_learn():
    random = np.random.default_rng(0)
    x, fresh = random.uniform(-1, 1, (2, 300, 4))
    y = np.where(x[:, 2] > 0, 2, -1) + x[:, 0] + random.normal(0, 0.2, 300)
    theirs = RandomForestRegressor(200, max_depth=4, min_samples_leaf=3, oob_score=True, random_state=0).fit(x, y)
    growth = random_forest.Growth(trees=200, depth=4, leaf_rows=3, feature_chance=1.0)
    (forests,) = random_forest.grow_each(x.T[None], y[None], np.array([len(y)]), [growth], np.array([0]))
    ours = random_forest.Forest(*(part[0] for part in forests))
    predicted = [random_forest.predict(ours, 4, point) for point in fresh]
    assert np.abs(predicted - theirs.predict(fresh)).mean() < 0.03
    np.testing.assert_allclose(ours.importance / ours.importance.sum(), theirs.feature_importances_, atol=0.01)
    assert ours.out_of_bag[4] == pytest.approx(np.mean((y - theirs.oob_prediction_) ** 2), rel=0.15)
