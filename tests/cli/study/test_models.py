from forecasting.cli import main
from forecasting.models.catalogue import MODELS


def test_models_lists_them_all(capsys):
    assert main(["models"]) == 0
    assert {line.split()[0] for line in capsys.readouterr().out.splitlines()} >= {"auto", *MODELS}
