"""Pages over the same service and roles as the API. Start with `page_request`, then `pages`."""
