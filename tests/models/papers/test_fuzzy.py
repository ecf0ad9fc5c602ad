import numpy as np
import pytest
import torch

from forecasting.models.papers import fuzzy


def curved(x):
    return torch.sin(2 * x[..., 0]) * x[..., 1] + x[..., 2] ** 2


def fitted(rows, epochs, ridge=1e-3):
    x = torch.rand(1, rows + 500, 3, generator=torch.Generator().manual_seed(0), dtype=torch.float64) * 4 - 2
    seen, fresh = x[:, :rows], x[:, rows:]
    checking = (torch.arange(rows) >= 0.8 * rows)[None].double()
    system = fuzzy.train(seen, curved(seen), torch.ones_like(checking), checking, fuzzy.Learning(ridge, epochs))
    return seen[0], fresh[0], system


def unexplained(predicted, x):
    return float((predicted - curved(x)).square().mean() / curved(x).var())


def test_learns_a_nonlinear_function_that_a_linear_model_cannot():
    seen, fresh, system = fitted(500, epochs=20)
    line = torch.linalg.lstsq(torch.nn.functional.pad(seen, (0, 1), value=1), curved(seen)[:, None]).solution
    assert unexplained((torch.nn.functional.pad(fresh, (0, 1), value=1) @ line)[:, 0], fresh) > 0.9
    assert unexplained(system(fresh[None])[0], fresh) < 0.02


def test_training_the_memberships_helps():
    before, after = (unexplained(system(x[None])[0], x) for _, x, system in (fitted(500, 1), fitted(500, 20)))
    assert after < before / 2


def test_27_rules_whose_strengths_sum_to_one():
    _, fresh, system = fitted(60, epochs=2)
    strength = fuzzy.firing(system.premises, fresh[None])
    assert system.consequents.shape == (1, 27, 4)
    assert strength.sum(-1).numpy() == pytest.approx(1)


@pytest.mark.parametrize("rows", [60, 200])
def test_consequents_solve_the_ridge_problem_with_fewer_rows_than_unknowns_or_more(rows):
    seen, _, system = fitted(rows, epochs=1, ridge=2.0)
    strength = fuzzy.firing(system.premises, seen[None])[0].numpy()
    design = (strength[:, :, None] * np.c_[seen.numpy(), np.ones(rows)][:, None]).reshape(rows, -1)
    expected = np.linalg.solve(design.T @ design + 2 * np.eye(108), design.T @ curved(seen).numpy())
    np.testing.assert_allclose(system.consequents.flatten(), expected, atol=1e-9)
