"""The memory that a diagram may take, by an estimate that is the same on every machine."""

from rules.clearing.deadline import OutOfRoom

MOST_BYTES = 320 << 20


class Room:
    def __init__(self, taken: int = 0) -> None:
        self.taken = taken

    def take(self, size: int) -> None:
        self.taken += size
        if self.taken > MOST_BYTES:
            raise OutOfRoom
