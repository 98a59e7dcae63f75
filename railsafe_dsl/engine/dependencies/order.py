"""What depends on what, in a compiled program."""

from collections.abc import Container, Iterator

from railsafe_dsl.compiler.program.declarations import Declared, Slot, Task


def in_order(goal: Task, done: Container[Task] = ()) -> Iterator[Task]:
    """The goal and all that it needs and is not done, each after its own needs."""
    seen, stack = {goal}, [(goal, iter(goal.needs))]
    while stack:
        need = next(stack[-1][1], None)
        if need is None:
            yield stack.pop()[0]
        elif need not in seen and need not in done:
            seen.add(need)
            stack.append((need, iter(need.needs)))


def needs_results(goal: Task) -> bool:
    """Whether some analysis must be solved before this can be had."""
    return any(isinstance(task, Slot) and task.needs for task in in_order(goal))


def names_read(top: Declared) -> set[str]:
    """The other parameters and analyses that a top-level declaration names."""
    slots = (slot for template in top.template.walk() for slot in template.slots_in_force())
    links = (link.declared.name for link in top.analysis.links) if top.analysis else ()
    ties = top.analysis.ties if top.analysis else ()
    tied = (tie.path[0] for tie in ties)
    return {*links, *tied, *(name for slot in slots for name in slot.reads)} - {top.name}
