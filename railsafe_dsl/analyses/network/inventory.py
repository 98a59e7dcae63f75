"""A catalogue and a network once they are read: every option's risk and price, exactly."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from railsafe_dsl.analyses.network.scaled import Scaled, read_column
from railsafe_dsl.core.language.blocks import Item, Items


class Catalogue(NamedTuple):
    """`prices[a][b]` is the price of going from protection a to protection b."""

    protections: Items
    upgrades: Mapping[tuple[int, int], Item]
    p_collision: Scaled
    prices: Sequence[Sequence[Fraction]]

    @property
    def names(self) -> list[str]:
        return self.protections.names


class Grid(NamedTuple):
    """An exact number for each option: `columns[protection][crossing] / denominator`."""

    columns: list[list[int]]
    denominator: int
    exact: bool

    def at(self, crossing: int, protection: int) -> Fraction:
        return Fraction(self.columns[protection][crossing], self.denominator)


class Network(NamedTuple):
    """Crossings and protections are positions in `crossings` and in the catalogue.

    trials:  the number of trains in the period.
    allowed: by protection and crossing, whether the crossing's own constraints permit it.
    loss:    None unless every crossing has one.
    """

    block: Item
    currency: str | None
    catalogue: Catalogue
    crossings: Items
    installed: list[int]
    regions: list[str | None]
    trials: Scaled
    p_collision: Grid
    cost: Grid
    allowed: list[list[bool]]
    loss: Scaled | None
    budget: Fraction
    limits: Mapping[str, Fraction]

    @property
    def criterion(self) -> str:
        return str(self.block.value("criterion"))

    @property
    def confidence(self) -> Fraction:
        return Fraction(self.block.value("confidence"))

    @property
    def seconds(self) -> float:
        return float(self.block.value("time_limit")) * 3600

    def expected_collisions(self, crossing: int, protection: int) -> Fraction:
        return self.trials.at(crossing) * self.p_collision.at(crossing, protection)


def probability_grid(catalogue: Catalogue, crossings: Items, options: Items) -> Grid:
    exposure, listed = read_column(crossings, "exposure"), catalogue.p_collision
    own = read_column(options, "p_collision")
    plain = exposure.denominator * listed.denominator
    denominator = lcm(plain, own.denominator)
    factors = [p * (denominator // plain) for p in listed.numerators]
    columns = [[factor * top for top in exposure.numerators] for factor in factors]
    _override(columns, catalogue, options, own, denominator)
    return Grid(columns, denominator, exposure.exact and listed.exact and own.exact)


def cost_grid(catalogue: Catalogue, installed: list[int], options: Items) -> Grid:
    own = read_column(options, "cost", money=True)
    denominator = lcm(own.denominator, *{p.denominator for row in catalogue.prices for p in row})
    columns = []
    for target in range(len(catalogue.prices)):
        prices = [int(row[target] * denominator) for row in catalogue.prices]
        columns.append([prices[start] for start in installed])
    _override(columns, catalogue, options, own, denominator)
    for crossing, protection in enumerate(installed):
        columns[protection][crossing] = 0
    listed = [item.value("cost") for item in (*catalogue.protections, *catalogue.upgrades.values())]
    return Grid(columns, denominator, own.exact and float not in map(type, listed))


def _override(
    columns: list[list[int]], catalogue: Catalogue, options: Items, own: Scaled, denominator: int
) -> None:
    positions = catalogue.protections.positions
    rows = zip(options.names, options.parents, own.over(denominator), strict=True)
    for row, (name, crossing, value) in enumerate(rows):
        if row not in own.missing:
            columns[positions[name]][crossing] = value


def allowed_options(
    catalogue: Catalogue, crossings: Items, installed: list[int], trials: Scaled, p: Grid
) -> list[list[bool]]:
    worst = [p.columns[protection][crossing] for crossing, protection in enumerate(installed)]
    ceilings = read_column(crossings, "max_collisions")
    if len(ceilings.missing) < len(installed):
        scale = trials.denominator * p.denominator
        rows = zip(ceilings.numerators, trials.numerators, strict=True)
        for crossing, (ceiling, count) in enumerate(rows):
            if count and crossing not in ceilings.missing:
                highest = ceiling * scale // (count * ceilings.denominator)
                worst[crossing] = min(worst[crossing], highest)
    allowed = [[a <= b for a, b in zip(column, worst, strict=True)] for column in p.columns]

    positions = catalogue.protections.positions
    for crossing, excluded in enumerate(crossings.values("exclude")):
        for name in filter(None, excluded or ()):
            allowed[positions[name]][crossing] = False
    for crossing, forced in enumerate(crossings.values("force")):
        if forced is not None:
            for name, column in zip(catalogue.names, allowed, strict=True):
                column[crossing] &= name == forced
    return allowed
