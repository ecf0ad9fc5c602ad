import pytest

from forecasting.analysis import figures
from forecasting.errors import InputError


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_name_chooses_the_format(tmp_path, name, start):
    with figures.figure(tmp_path / name, 1, 1):
        pass
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(("name", "cause"), [("a.gif", "PNG, SVG or PDF"), ("none/a.png", "there is no folder")])
def test_a_bad_path_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        figures.check_plot_path(tmp_path / name)


def test_a_long_name_keeps_both_ends():
    assert figures.label("Paracetamol\ntablets 500 mg", 13) == "Parace…500 mg"
