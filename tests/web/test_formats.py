from forecasting.web import formats


def test_numbers_keep_decimals_only_when_small():
    values = [1234.5, 100, 99.96, 10, 2.34, 0.126, -0.001, None]
    assert list(map(formats.number, values)) == ["1,234", "100", "100", "10", "2.3", "0.13", "0", "–"]
