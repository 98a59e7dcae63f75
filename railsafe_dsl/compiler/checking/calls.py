"""Calls: the built-in functions, distributions, and the expansion of a model's own functions."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from railsafe_dsl.compiler.checking.checker import Checker
from railsafe_dsl.compiler.checking.operators import agree
from railsafe_dsl.compiler.checking.scope import Argument, Scope, row_variable
from railsafe_dsl.compiler.program.constructors import ListItem, MakeLaw, MakeList
from railsafe_dsl.compiler.program.expected_types import ANY, TEXT
from railsafe_dsl.compiler.program.terms import Assuming, Typed, constant, read_as, unknown
from railsafe_dsl.compiler.program.types import Basic, LawType, ListType
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Fix, Reporter
from railsafe_dsl.core.diagnostics.suggestions import closest, did_you_mean
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.language.schema import FieldType
from railsafe_dsl.core.language.units import PLAIN, RATE, Dimension
from railsafe_dsl.core.probability.distributions import FAMILIES, NORMAL_95TH_PERCENTILE
from railsafe_dsl.formulas.expressions import Apply, Constant, Shared, applies
from railsafe_dsl.formulas.numbers import Scalar
from railsafe_dsl.formulas.operators.arithmetic import ADD, DIVIDE
from railsafe_dsl.formulas.operators.functions import FUNCTIONS, LOG, MAX, MIN
from railsafe_dsl.syntax import tree
from railsafe_dsl.syntax.literals import decimal_comma_hint

# Parts of function bodies, counted over all the calls of one expression.
MOST_EXPANSIONS = 100_000

BUILT_IN = {
    **{name: f"{name}(x): {own.help}" for name, own in FUNCTIONS.items() if own.help},
    "min": "min(a, b, …): the smallest of several numbers, or of a list.",
    "max": "max(a, b, …): the largest of several numbers, or of a list.",
    "sum": "sum(a, b, …): the total of several numbers, or of a list.",
    "assuming": (
        'assuming(condition, "message", value): the value, in doubt where the condition is false.'
    ),
    "missing": 'missing(row["Column"]): whether a cell is empty.',
    "table": 'table("file.csv"): the rows that a `for` loop runs over.',
    "xor": "xor(a, b): in a gate, exactly one of the two.",
    "at_least": "at_least(k, a, b, …): in a gate, k or more of them.",
    **{
        family: f"{family}({', '.join(p.name for p in parameters)}): a distribution."
        for family, parameters in FAMILIES.items()
    },
    "lognormal": (
        "lognormal(median, sigma): a distribution. `error_factor = …`, the 95th percentile over "
        "the median, may stand for `sigma`."
    ),
}

# A model may have a function of its own by the name of any other, and that one then wins.
RESERVED = frozenset([
    "exp", "log", "sqrt", "abs", "floor", "ceil", "min", "max", "sum", "missing", "table", "xor",
    "at_least", *FAMILIES,
])  # fmt: skip

_AGGREGATES = {operator.name: operator for operator in (MIN, MAX, ADD)}

# Other tools' functions. Each is spelt like one of ours that gives a different figure.
_WRITTEN_OTHERWISE = {
    "lg": "log(x) / log(10)",
    "log2": "log(x) / log(2)",
    "log1p": "log(1 + x)",
    "expm1": "exp(x) - 1",
    "exp2": "2^x",
    "exp10": "10^x",
    "pow": "x^y",
    "round": "floor(x + 0.5)",
    "and": "a and b",
    "or": "a or b",
    "nor": "not (a or b)",
    "nand": "not (a and b)",
    "xnor": "not xor(a, b)",
}


def bind(
    node: tree.Call, parameters: Sequence[str], report: Reporter, required: int | None = None
) -> dict[str, tree.Expression] | None:
    """Match arguments to parameters, the first `required` of which must be given."""
    name, values = node.function.text, [argument.value for argument in node.arguments]
    usage = f"write `{name}({', '.join(parameters)})`"
    bound: dict[str, tree.Expression] = {}
    if len(values) > len(parameters):
        message = f"`{name}` takes {count(len(parameters), 'argument')}, but is given {len(values)}"
        report(codes.BAD_CALL, message, node.span, decimal_comma_hint(values) or usage)
        return None
    named = False
    for parameter, (label, value) in zip(parameters, node.arguments, strict=False):
        if label and label.text not in parameters:
            hint = did_you_mean(label.text, parameters)
            report(codes.BAD_CALL, f"`{name}` has no parameter `{label.text}`", label.span, hint)
            return None
        if (label.text in bound) if label else named:
            message = f"`{label.text}` is given twice" if label else "this argument needs a name"
            report(codes.BAD_CALL, message, value.span, decimal_comma_hint(values) or usage)
            return None
        named = named or label is not None
        bound[label.text if label else parameter] = value
    absent = [parameter for parameter in parameters[:required] if parameter not in bound]
    if absent:
        report(codes.BAD_CALL, f"`{name}` needs `{absent[0]}` too", node.span, usage)
        return None
    return bound


def expand(checker: Checker, node: tree.Call, want: FieldType, scope: Scope) -> Typed:
    """A function is checked afresh at each call, so it takes any dimension, name or cell."""
    function = checker.names.functions[node.function.text]
    checker.names.called.add(node.function.text)
    if checker.expansions > MOST_EXPANSIONS:
        message = f"the functions called here expand to more than {MOST_EXPANSIONS:,} parts"
        raise LimitError(message, "keep repeated results in parameters")
    bound = bind(node, [parameter.text for parameter in function.parameters], checker.report)
    if bound is None:
        checker.names.count_as_used([node])
        return unknown(node.span)
    arguments = {name: Argument(value, scope, {}) for name, value in bound.items()}
    typed = checker.check(function.body, want, Scope({}, arguments, (*scope.calls, node)))
    checker.names.count_as_used(a.node for a in arguments.values() if not a.checked)
    return typed


def assuming(checker: Checker, node: tree.Call, want: FieldType, scope: Scope) -> Typed:
    bound = bind(node, ["condition", "message", "value"], checker.report)
    if bound is None:
        checker.names.count_as_used([node])
        return unknown(node.span)
    condition = checker.condition(bound["condition"], scope)
    message = checker.check(bound["message"], TEXT, scope)
    value = checker.check(bound["value"], want, scope)
    if not message.failed and message.type is not Basic.TEXT:
        hint = 'write `assuming(condition, "message", value)`'
        span = bound["message"].span
        message = checker.error(codes.WRONG_TYPE, "the message must be a text", span, scope, hint)
    if condition.failed or message.failed or value.failed:
        return unknown(node.span)
    call = scope.calls[0] if scope.calls else node
    operands = (value.term, condition.term, message.term)
    return Typed(Assuming(operands, call.span, bound["condition"].span), value.type)


def built_in(checker: Checker, node: tree.Call, scope: Scope) -> Typed:
    name = node.function.text
    if name in FAMILIES:
        return _distribution(checker, node, scope)
    if name in _AGGREGATES:
        return _aggregate(checker, node, scope)
    if name not in BUILT_IN or name in ("table", "xor", "at_least"):
        return _unknown_function(checker, node, scope)
    if name == "log" and len(node.arguments) == 2:
        hint = "for another base, write `log(x) / log(base)`; a decimal takes a point"
        message = "`log` is the natural logarithm, and takes 1 argument"
        return checker.error(codes.BAD_CALL, message, node.span, scope, hint)
    bound = bind(node, ["x"], checker.report)
    if bound and name == "missing":
        return _missing(checker, bound["x"], scope)
    operands = checker.numbers([bound["x"]], scope) if bound else None
    if not operands or not isinstance(dimension := operands[0].type, Dimension):
        return unknown(node.span)
    function = FUNCTIONS[name]
    if dimension != PLAIN and function.unit_power is None:
        message = f"`{name}` takes a plain number, but this is {dimension.describe()}"
        hint = f"divide by the unit that you count in: `… / (1 {dimension.unit})`"
        if name == "exp" and dimension == RATE:
            hint = "multiply the rate by a time, as in `exp(-rate * 1 year)`"
        return checker.error(
            codes.WRONG_DIMENSION, message, node.arguments[0].value.span, scope, hint
        )
    result = dimension.to_the(function.unit_power or 1)
    return Typed(Apply(function, (operands[0].term,), node.span), result)


def _unknown_function(checker: Checker, node: tree.Call, scope: Scope) -> Typed:
    name, span = node.function.text, node.function.span
    checker.names.count_as_used([node])
    if name in BUILT_IN:
        return checker.error(
            codes.MISPLACED, f"`{name}` cannot be used here", span, scope, BUILT_IN[name]
        )
    if checker.names.may_exist(name):
        return unknown(span)
    meant = "log" if name == "ln" else closest(name, [*checker.names.functions, *BUILT_IN])
    hint = f"did you mean `{meant}`?" if meant else f"define it: `function {name}(x) = …`"
    if name.lower() in _WRITTEN_OTHERWISE:
        meant, hint = None, f"write `{_WRITTEN_OTHERWISE[name.lower()]}`"
    fix = Fix(span, meant) if meant else None
    return checker.error(
        codes.UNKNOWN_NAME, f"there is no function `{name}`", span, scope, hint, fix
    )


def _missing(checker: Checker, node: tree.Expression, scope: Scope) -> Typed:
    if row_variable(node, scope) is None:
        if scope.calls:
            # A function that allows for an empty cell may also be given a plain value.
            failed = checker.check(node, ANY, scope).failed
            return unknown(node.span) if failed else constant(node.span, False, Basic.FLAG)
        hint = 'write `missing(row["Column"])`'
        return checker.error(codes.BAD_CALL, "`missing` takes a cell", node.span, scope, hint)
    cell = checker.check(node, TEXT, scope)
    if cell.failed:
        return cell
    return Typed(read_as("missing", cell.term), Basic.FLAG)


def items_of(typed: Typed) -> list[Typed]:
    """The items of a list, or else the value itself."""
    if not isinstance(typed.type, ListType):
        return [typed]
    term, types = typed.term, typed.type.items
    if applies(term, MakeList):
        return list(map(Typed, term.operands, types))
    whole = Shared((term,), term.span)
    return [Typed(Apply(ListItem(at), (whole,), term.span), own) for at, own in enumerate(types)]


def _aggregate(checker: Checker, node: tree.Call, scope: Scope) -> Typed:
    name, nodes, operands = node.function.text, [], []
    for argument in node.arguments:
        for item in items_of(checker.check(argument.value, ANY, scope)):
            nodes.append(argument.value)
            operands.append(checker.as_number(item, argument.value, scope))
    if not operands or any(argument.name for argument in node.arguments):
        message = f"`{name}` takes one or more numbers, without names"
        return checker.error(codes.BAD_CALL, message, node.span, scope, f"write `{name}(a, b)`")
    warn_of_decimal_comma([argument.value for argument in node.arguments], checker.report)
    types, terms = [operand.type for operand in operands], [operand.term for operand in operands]
    verb = "add" if name == "sum" else "compare"
    if Basic.UNKNOWN in types or not agree(checker, verb, nodes, types, scope):
        return unknown(node.span)
    return Typed(Apply(_AGGREGATES[name], terms, node.span), types[0])


def warn_of_decimal_comma(items: Sequence[tree.Expression], report: Reporter) -> None:
    """`max(x, 0,5)` is valid, but its one tight comma gives it away."""
    if len(items) > 2 and (hint := decimal_comma_hint(items)):
        span = items[0].span.to(items[-1].span)
        if ", " in span.text:
            report(codes.POSSIBLE_DECIMAL_COMMA, f"these count as {len(items)} items", span, hint)


def _distribution(checker: Checker, node: tree.Call, scope: Scope) -> Typed:
    family = node.function.text
    parameters = FAMILIES[family]
    names = [parameter.name for parameter in parameters]
    by_factor = family == "lognormal" and any(
        argument.name and argument.name.text == "error_factor" for argument in node.arguments
    )
    names = ["median", "error_factor"] if by_factor else names
    bound = bind(node, names, checker.report)
    nodes = [bound[name] for name in names] if bound else []
    operands = checker.numbers(nodes, scope)
    if not operands:
        return unknown(node.span)
    sized = [at for at, parameter in enumerate(parameters) if parameter.dimensioned]
    types = [operands[at].type for at in sized]
    if sized and not agree(checker, "mix", [nodes[at] for at in sized], types, scope):
        return unknown(node.span)
    for at, operand in enumerate(operands):
        if at not in sized and operand.type != PLAIN:
            message, hint = f"`{names[at]}` is a plain number", f"the order is {', '.join(names)}"
            return checker.error(codes.WRONG_DIMENSION, message, nodes[at].span, scope, hint)
    terms = [operand.term for operand in operands]
    if by_factor:
        span = nodes[1].span
        factor = terms[1].value if isinstance(terms[1], Constant) else None
        if isinstance(factor, Scalar) and factor <= 1:
            hint = "it is the 95th percentile over the median; `fixed(value)` does not vary"
            return checker.error(
                codes.BAD_CALL, "`error_factor` must be above 1", span, scope, hint
            )
        spread = Constant(Decimal(repr(NORMAL_95TH_PERCENTILE)), span)
        terms[1] = Apply(DIVIDE, (Apply(LOG, (terms[1],), span), spread), span)
    dimension = types[0] if types and isinstance(types[0], Dimension) else PLAIN
    return Typed(Apply(MakeLaw(family), terms, node.span), LawType(dimension))
