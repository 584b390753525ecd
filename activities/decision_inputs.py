"""What a worker brings to a decision: opened envelopes and a solved book, fetched outside the log's lock."""

from datetime import datetime

from nacl.public import PrivateKey

from activities.clearing_process import solve
from events.crypto.custody import rebuild_key
from events.crypto.sealing import Revealed, UnreadableEnvelope, unseal
from events.state.season import Season
from events.store.queries import Pool
from rules.clearing import Award
from rules.offers import Book, Limits


class NotPrepared(Exception):
    """Release the log, call `prepare`, and decide again."""


class WorkerInputs:
    at: datetime

    def __init__(self) -> None:
        self._key: PrivateKey | None = None
        self._envelopes: dict[str, bytes] = {}
        self._to_clear: tuple[Book, Limits] | None = None
        self._award: Award | None = None

    def reveal(self, commitment: str) -> Revealed:
        if self._key is None:
            raise NotPrepared
        if commitment not in self._envelopes:
            raise UnreadableEnvelope(f"The envelope with commitment {commitment} is missing.")
        return unseal(self._envelopes[commitment], self._key)

    def clear(self, book: Book, limits: Limits) -> Award:
        if self._award is None:
            self._to_clear = (book, limits)
            raise NotPrepared
        return self._award

    async def prepare(self, pool: Pool, season: Season) -> None:
        if self._to_clear:
            seconds = season.time_limit_seconds or season.rules.clearing.time_limit_seconds
            self._award = await solve(*self._to_clear, seconds)
            return
        shares = await pool.fetch("SELECT content FROM key_shares WHERE season = $1", season.id)
        self._key = rebuild_key(season.custody, [row["content"].decode() for row in shares])
        query = "SELECT digest, content FROM attachments WHERE season = $1 AND kind = 'envelope'"
        self._envelopes = {row["digest"]: row["content"] for row in await pool.fetch(query, season.id)}
