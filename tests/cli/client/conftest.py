from tests.web.api.conftest import live, site

__all__ = ["live", "site"]
