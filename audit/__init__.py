"""Bundles, verification, replay and explanations."""
