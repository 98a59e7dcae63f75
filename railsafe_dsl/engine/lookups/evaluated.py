"""What the parts of an evaluation may ask of it."""

from typing import Protocol

from railsafe_dsl.compiler.evaluating.one_row import Inputs
from railsafe_dsl.compiler.program.declarations import Slot, SlotValue
from railsafe_dsl.compiler.program.program import Program
from railsafe_dsl.protocol.method import Context, Method


class Evaluated(Inputs, Context, Protocol):
    """Values are worked out when they are first asked for."""

    @property
    def program(self) -> Program: ...

    def method(self, name: str) -> Method: ...

    def has_value(self, slot: Slot) -> bool: ...

    def slot_value(self, slot: Slot) -> SlotValue: ...
