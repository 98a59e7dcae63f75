"""A comparison as one HTML file that needs no network."""

from collections.abc import Iterator, Sequence

from railsafe_dsl.core.documents.document import Block
from railsafe_dsl.core.documents.figures import count
from railsafe_dsl.core.version import __version__
from railsafe_dsl.engine.diff.difference import Difference
from railsafe_dsl.output.diff import blocks
from railsafe_dsl.output.diff.diagrams import difference_diagrams
from railsafe_dsl.output.html.blocks import blocks_html, diagram_html
from railsafe_dsl.output.html.page import Section, page


def difference_html(differences: Sequence[Difference], problems: Sequence[Block] = ()) -> str:
    tool = f"rsmc {__version__}"
    if len(differences) == 1:
        (only,) = differences
        lead = blocks_html([*problems, *blocks.verdict_blocks(only)])
        subtitle = f"{blocks.versions(only)}. {tool}"
        return page(f"Changes to {only.model}", subtitle, list(_sections(only)), lead)
    sections = [
        Section(
            each.model,
            [blocks_html(blocks.verdict_blocks(each)), *(part.body for part in _sections(each))],
            blocks.versions(each),
        )
        for each in filter(blocks.is_worth_showing, differences)
    ]
    if unchanged := list(blocks.unchanged_blocks(differences)):
        sections.append(Section("Unchanged", blocks_html(unchanged)))
    lead = blocks_html(problems)
    return page(f"Changes to {count(len(differences), 'model')}", tool, sections, lead)


def _sections(difference: Difference) -> Iterator[Section]:
    if main := list(blocks.tables(difference)):
        yield Section("What changed", blocks_html(main))
    if diagrams := [diagram_html(each) for each in difference_diagrams(difference)]:
        yield Section("Diagrams", diagrams)
    if details := list(blocks.detail_tables(difference)):
        yield Section("Details", blocks_html(details))
