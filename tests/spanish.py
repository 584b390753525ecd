"""Telling whether a text for people is all in Spanish."""

import re

# Words that English cannot do without, and that are no Spanish word.
_ENGLISH = re.compile(
    r"\b(the|of|and|is|are|was|were|not|must|with|for|from|to|in|it|its|this|that|by|at|be|or|than|which|"
    r"have|cannot|should|none|yes|seller|buyer|season|event|events|row|sheet|column|file|price|energy|"
    r"day|days|year|month|offer|offers|bid|contract|guarantee|passed|failed)\b",
    re.IGNORECASE,
)
_RAW_KEY = re.compile(
    r"\b[a-z]+(?:_[a-z]+)+\b|\b[AC]-\d{3}-(?:payment|performance)|\b(?:bid-bond|startup)-\d+"
)
_UNFILLED = re.compile(r"{\w+}")
_ENGLISH_FIGURE = re.compile(r"\d,\d{3}(?:,\d{3}|\.\d)")
_PATH_OR_FLAG = re.compile(r"\S*/\S*/\S*|--[\w-]+|`[^`]*`|\S+\.(?:toml|csv|xlsx|zip|json|html)\b")


def assert_spanish(text, allowed=()):
    """`allowed` are what a user typed or must type, such as an example's title or a key of a file."""
    rest = text
    for each in sorted(allowed, key=len, reverse=True):
        rest = rest.replace(each, " ")
    rest = _PATH_OR_FLAG.sub(" ", rest)
    patterns = (_ENGLISH, _RAW_KEY, _UNFILLED, _ENGLISH_FIGURE)
    found = [rest[max(0, at.start() - 30) : at.end() + 30] for each in patterns for at in each.finditer(rest)]
    assert text.strip(), "there is no text"
    assert not found, found[:10]
