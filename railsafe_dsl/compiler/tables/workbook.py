"""The parts of an xlsx workbook (ECMA-376): its sheets, shared strings and number formats.

The XML is read directly, because openpyxl's streaming reader shows neither hidden rows, nor merged
cells, nor the difference between an empty cell and a formula that was never calculated.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from railsafe_dsl.compiler.tables.styles import (
    Style,
    cell_styles,
    disguising_rules,
    is_struck,
    is_true,
)
from railsafe_dsl.core.errors import InputError, LimitError

MAX_EXPANDED_BYTES = 1 << 30

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Sheet(NamedTuple):
    name: str
    part: str
    hidden: bool


def _refuse_document_type(xml: bytes) -> None:
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):
        raise ValueError("a workbook declares no document type")


def parse_part(xml: bytes) -> Element:
    _refuse_document_type(xml)
    return fromstring(xml)


def has_struck_run(item: Element) -> bool:
    return any(run.tag.endswith("}r") and is_struck(run.find("{*}rPr")) for run in item)


def string_of(item: Element) -> str:
    """The text of a string item, with its runs joined and its phonetic guides left out."""
    runs = [item, *(child for child in item if child.tag.endswith("}r"))]
    return unescape("".join(t.text or "" for run in runs for t in run if t.tag.endswith("}t")))


def unescape(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        letter = chr(int(match[1], 16))
        return letter if letter.isprintable() else " "

    return _ESCAPE.sub(character, text) if "_x" in text else text


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        # A part yields no more than its declared size, so the sum is a true bound.
        if sum(part.file_size for part in self._archive.infolist()) > MAX_EXPANDED_BYTES:
            raise LimitError(
                f"the workbook expands to more than {MAX_EXPANDED_BYTES >> 20:,} MB",
                "save the sheet as CSV",
            )
        self._names = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        main = next(
            (part for kind, part in self._links("").values() if kind == "officeDocument"), ""
        )
        if not main.endswith(".xml") or "workbook" not in main:
            raise InputError(
                "this archive is not an xlsx workbook",
                "save the table as .xlsx or .csv; .ods, .xlsb and .zip files are not read",
            )
        self._parts = self._links(main)
        self.sheets = list(self._sheets(main))
        settings = [dict(entry.attrib) for entry in self.elements(main, "calcPr")]
        calculation = settings[0] if settings else {}
        self.has_calculation_settings = bool(settings)
        self.calculates_by_hand = calculation.get("calcMode", "auto") != "auto"
        self.calculates_on_saving = is_true(calculation.get("calcOnSave", "1"))
        self.awaits_calculation = (
            is_true(calculation.get("fullCalcOnLoad"))
            or not is_true(calculation.get("calcCompleted", "1"))
            or calculation.get("calcId") == "0"
        )
        self.counts_from_1904 = any(
            is_true(settings.get("date1904")) for settings in self.elements(main, "workbookPr")
        )

    def open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._names[part.lower()])

    def elements(self, part: str, name: str) -> Iterator[Element]:
        """The elements of this name in any namespace. Each is emptied once it has been used."""
        ending = "}" + name
        with self.open(part) as stream:
            _refuse_document_type(stream.read(4096))
            stream.seek(0)
            for _, element in iterparse(stream):
                if element.tag.endswith(ending):
                    yield element
                    element.clear()

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by the reference's id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing.lower() not in self._names:
            return {}
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self.elements(listing, "Relationship")
        }

    def _sheets(self, main: str) -> Iterator[Sheet]:
        for sheet in self.elements(main, "sheet"):
            for key, reference in sheet.attrib.items():
                if key.endswith("}id") and self._parts[reference][0] == "worksheet":
                    hidden = sheet.get("state", "visible") != "visible"
                    yield Sheet(sheet.attrib["name"], self._parts[reference][1], hidden)

    def _parts_of_kind(self, kind: str) -> list[str]:
        return [part for part_kind, part in self._parts.values() if part_kind == kind]

    @cached_property
    def strings(self) -> list[tuple[str, bool]]:
        """Each shared text, and whether some of it is struck through."""
        return [
            (string_of(item), has_struck_run(item))
            for part in self._parts_of_kind("sharedStrings")
            for item in self.elements(part, "si")
        ]

    @cached_property
    def _style_sheet(self) -> Element:
        for part in self._parts_of_kind("styles"):
            with self.open(part) as stream:
                return parse_part(stream.read())
        return Element("styleSheet")

    @cached_property
    def disguising_rules(self) -> set[str]:
        return disguising_rules(self._style_sheet)

    @cached_property
    def styles(self) -> dict[str, Style]:
        return cell_styles(self._style_sheet)
