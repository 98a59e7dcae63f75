"""The operators that make names, lists, distributions and gates, and that compare cells' texts."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import cast

from railsafe_dsl.compiler.tables.cells import fold
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.language.values import Foreign, Logic
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Mask
from railsafe_dsl.core.paths import normal_name
from railsafe_dsl.core.probability.distributions import make_distribution
from railsafe_dsl.formulas.notation import Plain, Written
from railsafe_dsl.formulas.numbers import Datum, Scalar
from railsafe_dsl.formulas.operators.arithmetic import ADD
from railsafe_dsl.formulas.operators.comparisons import Compare
from railsafe_dsl.formulas.operators.operator import Operator
from railsafe_dsl.formulas.vectors import Marks, Vector, as_floats, each_distinct, objects

LONGEST_TEXT = 100_000


def _as_name(value: Scalar | str) -> str:
    if isinstance(value, str):
        return value
    if not math.isfinite(value) or value != math.floor(value) or value < 0:
        message = f"a name must be a text or a whole number, and this is {float(value):g}"
        raise InputError(message, "round it with `floor(…)`")
    return str(math.floor(value))


class Joining(Operator[Scalar | str]):
    """Texts and whole numbers as one text."""

    name, code = "join", codes.WRONG_TYPE

    def exact(self, values: Sequence[Scalar | str]) -> str:
        text = "".join(map(_as_name, values))
        if len(text) > LONGEST_TEXT:
            raise InputError(f"this text is longer than {LONGEST_TEXT:,} characters", "shorten it")
        return normal_name(text)

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Vector | None:
        names = []
        for vector in vectors:
            if isinstance(vector, Ratios):
                above, below = vector
                marks.add((above % below != 0) | (above < 0))
                names.append(objects(map(str, above // below)))
            elif vector.dtype == object:
                names.append(vector)
            else:
                return None
        return np.asarray(reduce(np.add, names))

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        return ADD.write(operands, notation)


class Match(Compare):
    """A comparison with a cell, in which texts ignore case and spacing."""

    name = "match"

    def exact(self, values: Sequence[Datum]) -> bool:
        return super().exact([_loosened(value) for value in values])

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Mask:
        return super().array([each_distinct(_loosened, as_floats(v)) for v in vectors], marks)


def _loosened(value: Datum) -> Datum:
    return fold(value) if isinstance(value, str) else value


class TextTest(Operator[str]):
    """`contains` or `starts_with`. With a cell it is `loose` about case and spacing, as `==` is."""

    def __init__(self, name: str, loose: bool) -> None:
        self.name = name
        self.loose = loose

    def exact(self, values: Sequence[str]) -> bool:
        text, part = map(fold, values) if self.loose else values
        return part in text if self.name == "contains" else text.startswith(part)

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Mask:
        pairs = list(zip(*(as_floats(vector).tolist() for vector in vectors), strict=True))
        found = {pair: self.exact(pair) for pair in set(pairs)}
        return np.fromiter(map(found.__getitem__, pairs), bool)


class MakeList(Operator[Datum]):
    name = "list"

    def exact(self, values: Sequence[Datum]) -> Datum:
        return tuple(values)


class ListItem(Operator[tuple[Datum, ...]]):
    name = "item"

    def __init__(self, position: int) -> None:
        self.position = position

    def exact(self, values: Sequence[tuple[Datum, ...]]) -> Datum:
        return values[0][self.position]


class MakeLaw(Operator[Scalar]):
    code = codes.BAD_CALL

    def __init__(self, family: str) -> None:
        self.name = family

    def exact(self, values: Sequence[Scalar]) -> Datum:
        if not all(map(math.isfinite, values)):
            message = f"a parameter of `{self.name}` is infinite"
            raise InputError(message, "check where it comes from")
        return make_distribution(self.name, tuple(map(float, values)))


class MakeGate(Operator[Logic | Foreign | str | bool | Scalar]):
    code = codes.BAD_CALL

    def __init__(self, connective: str) -> None:
        self.name = connective

    def exact(self, values: Sequence[Logic | Foreign | str | bool | Scalar]) -> Logic:
        # A foreign part stands for a name until its tree is built.
        inputs = tuple(cast("str", value) for value in values if not isinstance(value, Scalar))
        if not isinstance(threshold := values[0], Scalar):
            return Logic(self.name, inputs)
        if not 0 <= threshold <= len(inputs) or threshold != math.floor(threshold):
            message = f"`at_least` needs a whole number from 0 to {len(inputs)} first"
            raise InputError(message, "write `at_least(2, a, b, c)`")
        return Logic(self.name, inputs, math.floor(threshold))


class MakeForeign(Operator[str]):
    """`Other.gates.g`, from the names of the analysis and of the part."""

    name = "foreign"

    def __init__(self, collection: str) -> None:
        self.collection = collection

    def exact(self, values: Sequence[str]) -> Foreign:
        return Foreign(values[0], self.collection, values[1])


JOIN, LIST = Joining(), MakeList()
