import pytest

from railsafe_dsl.core.documents import figures
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.paths import format_path, parse_path


@pytest.mark.parametrize(
    "shown, expected",
    [
        (figures.number(9.690349e-5), "9.69e-5"),
        (figures.number(1e-7), "1e-7"),
        (figures.number(999.7), "1,000"),
        (figures.number(0.00099999999), "0.001"),
        (figures.describe(2**1100), "1.36e331"),
        (figures.number(3876.3), "3,876"),
        (figures.probability(0.9999994), "0.9999994"),
        (figures.percent(0.99999), "99.999 %"),
        (figures.money(2_000_000, "RUB"), "2 MRUB"),
        (figures.duration(0.05), "3 min"),
        (figures.duration(744), "31 days"),
        (figures.rate(11 / 24), "11 /day"),
    ],
)
def test_figures(shown, expected):
    assert shown == expected


@pytest.mark.parametrize("name", ["a", "007", "255N", "151-147", 'q"]=', "Стрелка 7", "a.b", "\\"])
def test_a_path_reads_back_as_it_is_printed(name):
    assert parse_path(format_path((name, name, "x"))) == (name, name, "x")


def test_a_path_may_have_lost_its_quotes_to_the_shell():
    assert parse_path("J.trains[255N].routes['R 1'].1") == (
        "J",
        "trains",
        "255N",
        "routes",
        "R 1",
        "1",
    )


@pytest.mark.parametrize("text", ["", "a..b", "a[", "a b", "a[1]b"])
def test_what_is_not_a_path(text):
    with pytest.raises(InputError):
        parse_path(text)
