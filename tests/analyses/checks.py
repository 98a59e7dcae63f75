"""Shortcuts for the tests of failure modes, event trees and the safety index."""

import pytest

from railsafe_dsl.core.language.results import is_number, is_single, leaves
from railsafe_dsl.engine.derivations.derivation import ModelTape
from railsafe_dsl.formulas.numbers import to_outside
from tests.support import diagnostics, evaluation


def solved(text, name):
    return evaluation(text).solved(name)


def results(text, name):
    return solved(text, name).results


def codes(text):
    return sorted({found.code for found in diagnostics(text)})


def by_formulas(model, path):
    """A result from the model's inputs alone, as `explain` and sampling find it."""
    tape = ModelTape(model.derivation, lambda _: False, lambda _: False)
    return to_outside(tape.values[tape.add(path)])


def assert_steps_reproduce(text, names=None, *, without):
    """Every number and label, bar those named, follows from the inputs by its formulas alone."""
    model = evaluation(text)
    for name in names or model.analyses:
        for path, expected in leaves(model.solved(name).results, (name,)):
            if is_single(expected) and path[-1] not in without:
                close = pytest.approx(float(expected), rel=1e-11) if is_number(expected) else None
                assert by_formulas(model, path) == (expected if close is None else close), path
