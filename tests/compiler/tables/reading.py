"""Reads a table into plain lists, as a model that uses its columns would."""

from fractions import Fraction

from railsafe_dsl.compiler.tables.reader import read_table

HEADERS = ["ID", "Trains", "Factor"]
CLEAN = [["PN 1", "Église"], [1200, 8], [Fraction(3, 2), Fraction(1, 4)]]


def table(data, wanted=HEADERS, **arguments):
    data = data.encode() if isinstance(data, str) else data
    return read_table(data, "file", wanted=wanted, **arguments)


def numbers(found, header):
    column = found.find(header)
    numerators, denominators, valid = found.numbers(column)
    if not valid.all():
        raise found.complaint(int(valid.argmin()), column)
    return list(map(Fraction, numerators, denominators))


def columns(found):
    return [found.texts(found.find("ID")), numbers(found, "Trains"), numbers(found, "Factor")]


def remarks(found):
    return found.notes + [f"{reason}: {concern.cure}" for reason, concern in found.doubts()]
