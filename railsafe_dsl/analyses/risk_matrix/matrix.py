"""A checked risk matrix."""

import math
from typing import NamedTuple

from railsafe_dsl.core.documents.figures import number
from railsafe_dsl.core.language.blocks import Item, Items
from railsafe_dsl.core.language.units import HOURS_PER_YEAR
from railsafe_dsl.core.language.values import Real


class Band(NamedTuple):
    """`cells` has the position of a class for each severity."""

    item: Item
    start: Real
    cells: tuple[int, ...]


class Matrix(NamedTuple):
    """Bands, severities and classes all run from the least to the greatest."""

    block: Item
    bands: tuple[Band, ...]
    severities: Items
    classes: Items
    acceptable: tuple[bool, ...]

    @property
    def unused_classes(self) -> list[Item]:
        used = {cell for band in self.bands for cell in band.cells}
        return [item for position, item in enumerate(self.classes) if position not in used]

    def first_unacceptable(self, severity: int) -> Band | None:
        return next((b for b in self.bands if not self.acceptable[b.cells[severity]]), None)

    def rate_text(self, rate: Real, digits: int = 3) -> str:
        """Per year where the matrix's bounds are written so, and otherwise per hour."""
        if rate == math.inf:
            return "none"
        yearly = "year" in self.bands[-1].item.place("from").span.text
        return (
            f"{number(rate * HOURS_PER_YEAR, digits)} /year"
            if yearly
            else f"{number(rate, digits)} /h"
        )

    def band_text(self, position: int) -> str:
        if position:
            return f"from {self.rate_text(self.bands[position].start)}"
        return f"below {self.rate_text(self.bands[1].start)}" if self.bands[1:] else "any rate"
