"""An explanation as a LaTeX document, for pdfLaTeX, XeLaTeX or LuaLaTeX."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from railsafe_dsl.core.documents.document import Block, Heading, Paragraph, Table
from railsafe_dsl.formulas.notation import Plain, Written, short_symbol
from railsafe_dsl.output.evidence.explanation import Part, Working
from railsafe_dsl.output.evidence.workings import set_out
from railsafe_dsl.output.terminal import printable

_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_GREEK |= {letter: _GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}
_MATH = {
    "−": "-", "·": r"\cdot", "×": r"\times", "→": r"\to", "≤": r"\le", "≥": r"\ge", "≠": r"\ne",
    "∞": r"\infty", "†": r"\dagger", "±": r"\pm", "≈": r"\approx", "²": "^2", "³": "^3",
    "°": r"^\circ", "µ": r"\mu", "<": "<", ">": ">", "|": "|", "\\": r"\backslash", "~": r"\sim",
    **{letter: f"\\{name}" for letter, name in _GREEK.items()},
}  # fmt: skip
_TEXT = {
    **{sign: f"\\{sign}" for sign in "#$%&{}"},
    **{sign: rf"\ensuremath{{{command}}}" for sign, command in _MATH.items()},
    "_": r"\_\allowbreak{}", "^": r"\textasciicircum{}", '"': r"\textquotedbl{}", "-": "-{}",
    "`": r"\textasciigrave{}", "'": r"\textquotesingle{}", "[": r"\allowbreak{[}", "]": "{]}",
    "*": "{*}", ",": ",{}", "/": r"/\allowbreak{}", "…": r"\dots{}", "–": "--", "—": "---",
    "’": "'", "‘": "`", "“": "``", "”": "''", "«": r"\guillemotleft{}", "»": r"\guillemotright{}",
    "§": r"\S{}", "№": "No.", "\u00a0": "~",
}  # fmt: skip
# What the T1 and T2A fonts have. Anything else is given by its code, so that it always compiles.
_LATIN = re.compile("[ -~À-ÖØ-öø-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž]")
_CYRILLIC = "[Ѐ-џҐ-ғҚқҢңҮ-ұҺһӘәӨө]"
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,array,longtable,iftex}
\ifPDFTeX
  %(encodings)s
  \newcommand{\cyr}[1]{{\fontencoding{T2A}\selectfont#1}}
\else
  \usepackage{fontspec}%(font)s
  \newcommand{\cyr}[1]{#1}
\fi
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\newcommand{\side}[1]{\par\hangindent=5em\hspace*{2em}$\displaystyle #1$\par}
\begin{document}
\raggedright
\lineskip=4pt\lineskiplimit=2pt
"""
_ENCODINGS = {
    True: r"\usepackage[T2A,T1]{fontenc}",
    False: r"\usepackage[T1]{fontenc}\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}",
}
_FONT = "\n  " + r"\setmainfont{DejaVu Serif}[Scale=0.85]\setmonofont{DejaVu Sans Mono}[Scale=0.85]"
# A fraction cannot break across lines, so a longer one is written with a slash.
_LONGEST_STACKED = 70
_LINE_CHARACTERS = 90


def escape(text: str) -> str:
    """Text that LaTeX prints as it is."""

    def letter(character: str) -> str:
        if character in _TEXT:
            return _TEXT[character]
        return character if _LATIN.match(character) else f"(U+{ord(character):04X})"

    runs = re.split(f"({_CYRILLIC}+)", unicodedata.normalize("NFC", printable(text)))
    joined = "".join(
        rf"\cyr{{{run}}}" if at % 2 else "".join(map(letter, run)) for at, run in enumerate(runs)
    )
    return re.sub(r"\.(?=[A-Za-z\\])", r".\\allowbreak{}", joined)


def _prose(text: str) -> str:
    parts = re.split("`([^`]+)`", text)
    return "".join(
        rf"\texttt{{{escape(p)}}}" if at % 2 else escape(p) for at, p in enumerate(parts)
    )


def _width(formula: str) -> int:
    return len(re.sub(r"\\[a-zA-Z]+|[{}^_ ]", "", formula))


class Latex(Plain):
    minus, times, gap = "-", r" \cdot ", r"\ldots"

    def words(self, text: str) -> str:
        return rf"\text{{{escape(text)}}}" + r"\allowbreak " * text.endswith(" ")

    def symbol(self, name: str, is_path: bool) -> str:
        head, _, tail = short_symbol(name).partition("_")
        if is_path or not (
            head in _GREEK or (len(head) == 1 and head.isascii() and head.isalpha())
        ):
            return self.words(name if is_path else short_symbol(name))
        return _MATH.get(head, head) + (
            f"_{{{self.words(tail.replace('_', ','))}}}" if tail else " "
        )

    def value(self, text: str) -> str:
        found = re.fullmatch(r"(-?[\d.]+|-?∞)(?:e(-?\d+))?(?: (.*))?", text)
        if not found:
            return self.words(text)
        digits, exponent, unit = found.groups()
        size = digits.replace("∞", r"\infty ")
        if exponent:
            size = (r"{\times}".join([size, "10"]) if size != "1" else "10") + f"^{{{exponent}}}"
        return size + (rf"\,{self.words(unit)}" if unit else "")

    def sign(self, sign: str) -> str:
        return f" {_MATH.get(sign, sign)} "

    def fraction(self, top: Written, bottom: Written) -> str:
        if max(_width(top[0]), _width(bottom[0])) > _LONGEST_STACKED:
            return super().fraction(top, bottom)
        return rf"\frac{{{top[0]}}}{{{bottom[0]}}}"

    def power(self, base: str, exponent: Written) -> str:
        return f"{base}{{}}^{{{exponent[0]}}}"

    def call(self, name: str, arguments: Sequence[str]) -> str:
        if name == "sqrt" and _width(arguments[0]) <= _LONGEST_STACKED:
            return rf"\sqrt{{{arguments[0]}}}"
        return self.words(name) + self.bracket(r",\allowbreak ".join(arguments))

    def integral(self, body: str, variable: str, low: str, high: str) -> str:
        return rf"\int_{{{low}}}^{{{high}}} {body}\,\mathrm{{d}}{variable}"


def explanation_latex(parts: Iterable[Part]) -> str:
    body = "\n".join(set_out(parts, lambda blocks: "\n".join(map(_block, blocks)), _steps))
    has_cyrillic = r"\cyr{" in body
    options = {"encodings": _ENCODINGS[has_cyrillic], "font": _FONT * has_cyrillic}
    # TeX reads a line into a buffer of fixed size, and a line end counts as a space.
    lines = re.sub(r"(.{200}\S*) (?=\S)", "\\1\n", body)
    return f"{_PREAMBLE % options}{lines}\n\\end{{document}}\n"


def _steps(steps: Sequence[Working]) -> str:
    lines = []
    for number, title, symbol, sides, remarks in steps:
        if number:
            lines.append(rf"\medskip\textbf{{({number})}} {_prose(title)}\par\nopagebreak")
        lead = symbol if _width(symbol) < 12 else r"\quad"
        lines.append(rf"\side{{{symbol} = {sides[0]}}}")
        lines += [rf"\side{{\phantom{{{lead}}} = {side}}}" for side in sides[1:]]
        lines += [rf"{{\small\leftskip=2em {_prose(remark)}\par}}" for remark in remarks]
    return "\n".join(lines)


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        aside = rf" \normalfont\small({escape(block.aside)})" if block.aside else ""
        return rf"\subsection*{{{escape(block.text)}{aside}}}"
    if isinstance(block, Paragraph):
        style = {"answer": r"\bfseries ", "aside": r"\small ", "caution": r"\itshape "}
        return rf"{{{style.get(block.tone, '')}{_prose(block.text)}\par}}"
    return _table(block) if isinstance(block, Table) else ""


def _table(table: Table) -> str:
    rows = [table.headers, *map(table.cells, table.items)]
    wanted = [min(max(len(row[at]) for row in rows), 55) + 5 for at in range(len(table.align))]
    whole = max(sum(wanted), _LINE_CHARACTERS)
    columns = "".join(
        rf">{{\ragged{'left' if side == 'r' else 'right'}\arraybackslash}}"
        rf"p{{\dimexpr{width / whole:.3f}\linewidth-2\tabcolsep}}"
        for side, width in zip(table.align, wanted, strict=True)
    )
    head, *lines = (" & ".join(map(escape, row)) + r" \\" for row in rows)
    title = rf"\multicolumn{{{len(wanted)}}}{{l}}{{\bfseries {_prose(table.title)}}} \\"
    opening = [rf"{{\small\begin{{longtable}}[l]{{{columns}}}", *[title] * bool(table.title), head]
    return "\n".join([*opening, r"\hline\endhead", *lines, r"\end{longtable}}"])
