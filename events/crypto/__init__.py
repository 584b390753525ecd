"""Encrypted envelopes, the split key that opens them, and signatures. Start with `sealing`."""
