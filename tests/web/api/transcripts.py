"""The HTTP transcripts of docs/api.md.

After a change, run: UPDATE_TRANSCRIPTS=1 pytest tests/web/api/test_live_season.py
"""

import json
import os
import re
from pathlib import Path

GUIDE = Path(__file__).parents[3] / "docs" / "api.md"
_BLOCK = re.compile(r"(<!-- transcript: ([\w-]+) -->\n```http\n)(.*?)(```\n)", re.S)
_WIDTH = 104
# What differs from run to run.
_VARYING = (
    (r"subasta_[0-9a-f]{64}", "TOKEN"),
    (r"\b[0-9a-f]{128}\b", "SIGNATURE"),
    (r"\b[0-9a-f]{64}\b", "HEX"),
    (r'(?<=")[0-9a-f]{12}(?=")', "ID"),
    (r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[\d.]+(Z|\+00:00)?", "TIME"),
    (r"\d{4}-\d\d-\d\d", "DAY"),
    (r'(?<="position": )\d+', '"N"'),
)


def _steady(text):
    for pattern, placeholder in _VARYING:
        text = re.sub(pattern, placeholder, text)
    return text


def _layout(value, indent=0, lead=0):
    """JSON with as much on a line as fits."""
    flat = json.dumps(value, ensure_ascii=False)
    if indent + lead + len(flat) <= _WIDTH or not isinstance(value, dict | list):
        return flat
    pad = " " * (indent + 2)
    if isinstance(value, list):
        return "[\n" + ",\n".join(pad + _layout(each, indent + 2) for each in value) + f"\n{pad[2:]}]"
    lines = []
    for key, each in value.items():
        member = f'"{key}": {_layout(each, indent + 2, len(key) + 4)}'
        if lines and "\n" not in lines[-1] + member and len(lines[-1] + member) < _WIDTH:
            lines[-1] += f", {member}"
        else:
            lines.append(pad + member)
    return "{\n" + ",\n".join(lines) + f"\n{pad[2:]}}}"


def _body(message):
    if "json" not in message.headers.get("content-type", ""):
        return _steady(message.content.decode().rstrip())
    steady = json.loads(_steady(json.dumps(json.loads(message.content))))
    return _layout(steady).replace('"position": "N"', '"position": N')


class Transcripts:
    def __init__(self):
        self._texts = {}

    def keep(self, name, response):
        request = response.request
        headers = [
            f"{header}: {request.headers[header]}"
            for header in ("Authorization", "Idempotency-Key", "Content-Type")
            if header in request.headers
        ]
        parts = [
            _steady("\n".join([f"{request.method} {request.url.raw_path.decode()}", *headers])),
            _body(request),
            f"HTTP/1.1 {response.status_code}",
            _body(response),
        ]
        self._texts[name] = "\n\n".join(filter(None, parts)) + "\n"
        return response

    def check_guide(self):
        guide = GUIDE.read_text(encoding="utf-8")
        if os.environ.get("UPDATE_TRANSCRIPTS"):
            guide = _BLOCK.sub(lambda found: found[1] + self._texts[found[2]] + found[4], guide)
            GUIDE.write_text(guide, encoding="utf-8")
        assert {name: text for _, name, text, _ in _BLOCK.findall(guide)} == self._texts, __doc__
