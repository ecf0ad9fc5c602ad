import numpy as np
import pytest

from forecasting.models.papers import fuzzy


def curved(x):
    return np.sin(2 * x[:, 0]) * x[:, 1] + x[:, 2] ** 2


def with_constant(x):
    return np.c_[x[0].T, np.ones(x.shape[-1])]


def fitted(rows, epochs, ridge=1e-3):
    x = np.random.default_rng(0).uniform(-2, 2, (1, 3, rows + 500))
    seen, fresh = x[..., :rows], x[..., rows:]
    checking = (np.arange(rows) >= 0.8 * rows)[None]
    return seen, fresh, fuzzy.train(seen, curved(seen), np.ones_like(checking), checking, fuzzy.Learning(ridge, epochs))


def unexplained(predicted, x):
    return np.mean((predicted - curved(x)) ** 2) / curved(x).var()


def test_learns_a_nonlinear_function_that_a_linear_model_cannot():
    seen, fresh, system = fitted(500, epochs=20)
    line = np.linalg.lstsq(with_constant(seen), curved(seen)[0])[0]
    assert unexplained(with_constant(fresh) @ line, fresh) > 0.9
    assert unexplained(system(fresh), fresh) < 0.02


def test_training_the_memberships_helps():
    before, after = (unexplained(system(x), x) for _, x, system in (fitted(500, 1), fitted(500, 20)))
    assert after < before / 2


def test_27_rules_whose_strengths_sum_to_one():
    _, fresh, system = fitted(60, epochs=2)
    assert system.consequents.shape == (1, 27, 4)
    assert fuzzy.firing(system.premises, fresh).sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("rows", [60, 200])
def test_consequents_solve_the_ridge_problem_with_fewer_rows_than_unknowns_or_more(rows):
    seen, _, system = fitted(rows, epochs=1, ridge=2.0)
    strength = fuzzy.firing(system.premises, seen)[0].T
    design = (strength[:, :, None] * with_constant(seen)[:, None]).reshape(rows, -1)
    expected = np.linalg.solve(design.T @ design + 2 * np.eye(108), design.T @ curved(seen)[0])
    np.testing.assert_allclose(system.consequents.ravel(), expected, atol=1e-9)


def test_the_premises_gradient_is_that_of_finite_differences():
    x, _, system = fitted(40, epochs=3, ridge=1.0)

    def loss(premises):
        return ((fuzzy.Anfis(premises, system.consequents)(x) - curved(x)) ** 2).sum()

    steps = 1e-6 * np.eye(system.premises.size).reshape(-1, *system.premises.shape)
    expected = [(loss(system.premises + step) - loss(system.premises - step)) / 2e-6 for step in steps]
    strength, outputs = fuzzy.firing(system.premises, x), system.consequents @ with_constant(x).T
    gradient = fuzzy.premise_gradient(system.premises, x, strength, outputs, 2 * (system(x) - curved(x)))
    assert gradient.ravel() == pytest.approx(expected, rel=1e-5, abs=1e-6)
