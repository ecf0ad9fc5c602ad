from forecasting.web import formats


def test_numbers_keep_decimals_only_when_small():
    values = [1234.5, 100, 99.96, 10, 2.34, 0.126, -0.001, None]
    assert list(map(formats.number, values)) == ["1,234", "100", "100", "10", "2.3", "0.13", "0", "–"]


def test_a_huge_percentage_is_capped():
    assert [formats.capped(share, 1) for share in (145.023, 2, 0.214, None)] == ["over 200%", "200.0%", "21.4%", "–"]
    assert [formats.capped(share, signed=True) for share in (3, -3)] == ["over +200%", "under -200%"]


def test_money_takes_a_sign_before_and_a_code_after():
    assert [formats.money(-1234.4, currency) for currency in ("€", "EUR", "")] == ["-€1,234", "-1,234\xa0EUR", "-1,234"]
