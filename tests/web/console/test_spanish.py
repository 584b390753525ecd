import html
import re

import pytest

from tests.spanish import assert_spanish
from tests.web.console.conftest import MARKUP
from tests.web.console.test_pages import _PARTIES, HERE, PAGES, _own
from web.console.forms.actions import ACTIONS

# What is there for programs or to be typed, and the contract, which is in both languages.
_NOT_PROSE = re.compile(
    r'(?s)<(pre|code|title)\b.*?</\1>|<(dd|span|td) class="hash">.*?</\2>|<a [^>]*lang="en">.*?</a>'
)


def prose(page):
    """An instrument's reference is its giver's own text."""
    text = html.unescape(re.sub(r"<[^>]*>", " ", _NOT_PROSE.sub(" ", page)))
    return re.sub(r"Referencia +\S+", " ", text)


@pytest.mark.parametrize("role", ["administrator", "seller", "buyer"])
async def test_no_page_or_form_shows_english_or_a_raw_key(supplied, role):
    client = await supplied.client(role, _PARTIES.get(role))
    pages = PAGES | {f"do/{name}": action.roles for name, action in ACTIONS.items()}
    typed = [
        MARKUP,
        "garantia.txt",
        "stand-by",
        supplied.season.title,
        f"invented {role}",
        *(f"{i}.txt" for i in _items(supplied.season)),
    ]
    for page in (each for each, roles in pages.items() if role in roles and "." not in each):
        if page in ("/tokens", "document", "instrument", "receipt"):
            continue
        given = ACTIONS[page[3:]].given if page.startswith("do/") else ()
        query = dict.fromkeys(given, "1") | _own(supplied.season, role, page)
        path = (page if page[0] == "/" else f"{HERE}/{page}").format(season="ministry-2018", position=1)
        answer = await client.get(path, params=query, follow_redirects=True)
        assert answer.status_code == 200, page
        assert_spanish(prose(answer.text), typed)


def _items(season):
    return season.rules.prequalification.seller_documents + season.rules.prequalification.buyer_documents
