"""All the diagrams of a model."""

from collections.abc import Sequence
from dataclasses import replace

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import refuse
from railsafe_dsl.core.diagnostics.suggestions import did_you_mean
from railsafe_dsl.core.documents.diagram import Diagram
from railsafe_dsl.core.documents.document import Paragraph
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.output.diagrams import overview
from railsafe_dsl.output.doubts import captions
from railsafe_dsl.output.results import setting_blocks


def analysis_diagrams(
    evaluation: Evaluation, name: str, with_results: bool = True
) -> list[Diagram]:
    built = evaluation.built(name)
    draw = built.method.draw
    solved = evaluation.solved(name) if with_results else None
    doubts = captions(evaluation.doubts.of_summary(name).doubts) if with_results else []
    return [
        replace(
            diagram,
            name=name if diagram.name == name else _spare(diagram.name, evaluation),
            summary=(*diagram.summary, *(text.replace("`", "") for text in doubts)),
        )
        for diagram in (draw(built, solved) if draw else ())
    ]


def _spare(name: str, evaluation: Evaluation) -> str:
    """An analysis keeps its own name, so any other diagram gives way."""
    while name in evaluation.analyses:
        name += "_"
    return name


def model_diagrams(
    evaluation: Evaluation, with_results: bool = True, only: Sequence[str] = ()
) -> list[Diagram]:
    """Each analysis's diagrams and then the overview. They name any scenario or setting."""
    overview_name = _spare(overview.NAME, evaluation)
    known = [*evaluation.analyses, overview_name]
    for name in only:
        if name not in known:
            message = f"there is no analysis called `{name}`"
            raise refuse(codes.BAD_REQUEST, message, did_you_mean(name, known))
    if with_results and not only:
        evaluation.run()
    diagrams = [
        diagram
        for name in evaluation.analyses
        if name in only or not only
        for diagram in analysis_diagrams(evaluation, name, with_results)
    ]
    if overview_name in only or not only:
        diagrams.append(replace(overview.overview(evaluation, with_results), name=overview_name))
    settings = [block.text for block in setting_blocks(evaluation) if isinstance(block, Paragraph)]
    return [replace(diagram, summary=(*diagram.summary, *settings)) for diagram in diagrams]
