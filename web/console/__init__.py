"""The web console: pages in Spanish and English over the same service and roles as the API."""
