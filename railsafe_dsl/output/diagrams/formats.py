"""One diagram in any of the file formats."""

from railsafe_dsl.core.documents.diagram import Diagram
from railsafe_dsl.output.canvas.svg import picture_svg
from railsafe_dsl.output.diagrams.dot import dot_source
from railsafe_dsl.output.diagrams.mermaid import mermaid_source
from railsafe_dsl.output.diagrams.painter import paint
from railsafe_dsl.output.diagrams.raster import rasterised

SUFFIXES = {"svg": ".svg", "png": ".png", "pdf": ".pdf", "dot": ".dot", "mermaid": ".mmd"}


def diagram_svg(diagram: Diagram) -> str:
    return picture_svg(paint(diagram))


def render(diagram: Diagram, output_format: str) -> bytes:
    writers = {"svg": diagram_svg, "dot": dot_source, "mermaid": mermaid_source}
    if output_format in writers:
        return writers[output_format](diagram).encode()
    return rasterised(paint(diagram), output_format)
