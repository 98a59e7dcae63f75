"""The methods, found by their folders."""

import os
from functools import cache
from importlib import import_module

from railsafe_dsl.core.language.schema import Signature
from railsafe_dsl.protocol.method import Method


@cache
def all_methods() -> dict[str, Method]:
    """Every method by its keyword. Little more than the schemas is loaded."""
    here = os.path.dirname(__file__)
    folders = (n for n in os.listdir(here) if os.path.isfile(os.path.join(here, n, "method.py")))
    found = [import_module(f"{__package__}.{folder}.method") for folder in sorted(folders)]
    return {method.signature.kind.keyword: method for each in found for method in each.METHODS}


def all_signatures() -> dict[str, Signature]:
    return {keyword: method.signature for keyword, method in all_methods().items()}
