import rfc8785
from hypothesis import example, given
from hypothesis import strategies as st

from events.actors import Role
from events.record import canonical

_KEYS = st.text(st.characters(max_codepoint=127)) | st.text()
_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(exclude_categories=())),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(_KEYS, inner),
    max_leaves=8,
)


def outcome(write, value):
    try:
        return write(value)
    except (rfc8785.CanonicalizationError, UnicodeError) as error:
        return type(error)


@given(_VALUES)
@example({"\U0001f600": 1, "\ufb33": 2})
@example({1: "a key that is no text"})
@example([1.0, 1e21, 1e-7])
@example([2**53 - 1, -(2**53) + 1])
@example(2**53)
@example(-(2**53))
@example([Role.SELLER, "".join(map(chr, range(0xD800))), "".join(map(chr, range(0xE000, 0x10100)))])
@example("\ud800")
def test_canonical_bytes_are_those_of_the_reference(value):
    assert outcome(canonical, value) == outcome(rfc8785.dumps, value)
