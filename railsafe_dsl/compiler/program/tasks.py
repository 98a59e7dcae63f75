"""Dependency order without recursion, so that a chain of thousands of parameters just works."""

from collections.abc import Callable, Sequence

from railsafe_dsl.compiler.program.declarations import Task


class Waiting(Exception):
    """A task cannot go on before these. It will be tried again from its start."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.tasks = tasks


class Together:
    """`with together:` around each turn of a loop notes what the turn waits for and goes on.

    A loop that started again for every item would take quadratic time.
    """

    def __init__(self) -> None:
        self.tasks: list[Task] = []

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if isinstance(error, Waiting):
            self.tasks += error.tasks
        return isinstance(error, Waiting)

    def wait(self) -> None:
        wait_for(list(dict.fromkeys(self.tasks)))


def wait_for(tasks: Sequence[Task]) -> None:
    unfinished = [task for task in tasks if not task.finished]
    if unfinished:
        raise Waiting(unfinished)


def finish(
    first: Task, attempt: Callable[[Task], None], on_cycle: Callable[[list[Task]], None]
) -> None:
    """Finish a task, after all that it turns out to wait for. A task in a cycle fails."""
    stack = [first]
    while stack:
        task = stack[-1]
        if not task.finished:
            task.started = True
            try:
                attempt(task)
            except Waiting as waiting:
                circular = next((other for other in waiting.tasks if other.started), None)
                if circular is None:
                    stack += reversed(waiting.tasks)
                    continue
                # A task may stand in the stack twice; the later place is where it was started.
                later_first = dict.fromkeys(
                    t for t in reversed(stack) if t.started and not t.finished
                )
                under_way = list(later_first)[::-1]
                on_cycle(under_way[under_way.index(circular) :])
                task.failed = True
            task.finished = True
        stack.pop()
