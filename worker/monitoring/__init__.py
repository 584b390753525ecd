"""What staff and Prometheus watch: health, status and metrics. Start with `overview`."""
