"""Everything that programs and models can rely on, one line for each promise.

`python -m tests.promises.surface` adds what is new to the records. It never removes or changes
anything in them.
"""

import inspect
import json
from pathlib import Path

import click

import railsafe_dsl
from docs.generate import all_codes
from railsafe_dsl.analyses.registry import all_signatures
from railsafe_dsl.compiler.checking.calls import BUILT_IN
from railsafe_dsl.core.language.units import UNITS
from tests.support import all_commands, run

HERE = Path(__file__).parent
RECORD = HERE / "surface.txt"
CORPUS = sorted((HERE / "format1").rglob("*.rsm"))
DIAGNOSTIC_FIELDS = ("severity", "code", "message", "hint", "file", "line", "column")


def python_surface():
    for name in railsafe_dsl.__all__:
        value = getattr(railsafe_dsl, name)
        own = vars(value).items() if inspect.isclass(value) else ()
        for label, member in [(name, value), *((f"{name}.{n}", m) for n, m in own if n[0] != "_")]:
            yield f"python {label}"
            parameters = inspect.signature(member).parameters if inspect.isfunction(member) else {}
            for position, parameter in enumerate(parameters.values()):
                place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
                default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
                yield f"python {label}({place}: {parameter.name}{default})"
    (warning,) = railsafe_dsl.loads("param spare = 1").warnings
    yield from (f"python diagnostic.{name}" for name in DIAGNOSTIC_FIELDS if hasattr(warning, name))


def command_surface():
    for path, command in all_commands():
        words = " ".join(["rsmc", *path])
        yield words
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        yield from (f"{words} argument {position}" for position in range(len(arguments)))
        for option in (p for p in command.params if isinstance(p, click.Option)):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{words} {flag}{'' if option.is_flag else ' VALUE'}"
                yield from (
                    f"{words} {flag} {word}" for word in getattr(option.type, "choices", ())
                )


def language_surface():
    yield from (f"unit {name} = {u.factor} {u.dimension.unit}".strip() for name, u in UNITS.items())
    yield from (f"function {name}" for name in BUILT_IN)
    yield from (f"code {code.id}" for code in all_codes())
    for keyword, method in all_signatures().items():
        yield from (f"result {keyword} {output.path}" for output in method.outputs)
        for kind in method.kind.walk():
            yield f"kind {keyword} {kind.keyword} in {kind.collection}"
            for name, field in kind.fields.items():
                default = "" if field.default is None else f" = {field.default}"
                yield f"field {keyword} {kind.keyword} {name}{default}"


def surface():
    return {*python_surface(), *command_surface(), *language_surface()}


def evaluated(model):
    """A model's results, and its verdicts in order."""
    printed = json.loads(run("evaluate", model, "--format", "json").out)
    return {"results": printed["results"], "holds": [r["holds"] for r in printed["requirements"]]}


if __name__ == "__main__":
    recorded = RECORD.read_text("utf-8").splitlines() if RECORD.exists() else []
    RECORD.write_text("".join(f"{line}\n" for line in sorted({*recorded, *surface()})), "utf-8")
    for model in CORPUS:
        if not model.with_suffix(".json").exists():
            text = json.dumps(evaluated(model), ensure_ascii=False, indent=1)
            model.with_suffix(".json").write_text(text + "\n", "utf-8")
