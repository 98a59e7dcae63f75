"""Quotes a piece of a model's text."""

import re

_STRING_OR_GAP = re.compile(r"""("(?:[^"\\]|\\.)*")|(?:\s|#.*)+""")


def one_line(text: str) -> str:
    """Without its comments, which on one line would seem to swallow what follows them."""
    return _STRING_OR_GAP.sub(lambda found: found[1] or " ", text).strip()
