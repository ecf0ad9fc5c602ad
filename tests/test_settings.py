import pytest

from forecasting.errors import InputError
from forecasting.settings import load_settings


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "rxforecast.toml"


def test_flags_override_variables_which_override_the_file(file, monkeypatch):
    file.write_text('workers = 3\n[forecast]\nhorizon = 3\nmodel = "ets"\nclean = false\n')
    monkeypatch.setenv("RXFORECAST_FORECAST_HORIZON", "4")
    monkeypatch.setenv("RXFORECAST_FORECAST_MODEL", "theta")
    settings = load_settings(forecast={"horizon": 5, "model": None})
    forecast = settings.forecast
    assert (settings.workers, forecast.clean, forecast.model, forecast.horizon) == (3, False, "theta", 5)


def test_paths_count_from_the_settings_file(file, monkeypatch):
    elsewhere = file.parent / "site" / "other.toml"
    elsewhere.parent.mkdir()
    elsewhere.write_text('home = "state"')
    monkeypatch.setenv("RXFORECAST_CONFIG", str(elsewhere))
    assert load_settings().home == elsewhere.parent / "state"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(file, encoding):
    file.write_text("workers = 3\r\n", encoding=encoding)
    assert load_settings().workers == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[forecast]\nhorizn = 3", '"forecast.horizn" from .*rxforecast.toml: there is no such setting'),
        ("workers = 0", '"workers" from .*rxforecast.toml'),
        ("forecast = 3", '"forecast" from .*rxforecast.toml'),
        ("workers = ", "not valid TOML.*line|not valid TOML.*end of document"),
    ],
)
def test_a_mistake_names_its_place(file, text, message):
    file.write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings()


def test_a_mistyped_secret_is_not_repeated(file):
    file.write_text('databse_url = "postgresql://me:hunter2@localhost/x"')
    with pytest.raises(InputError) as caught:
        load_settings()
    assert "hunter2" not in str(caught.value)
