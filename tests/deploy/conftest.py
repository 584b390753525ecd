from tests.worker.conftest import pair, patience

__all__ = ["pair", "patience"]
