"""Step 6: contracts. Start with `drafting`. `commands` record facts, and `holdings` derives the rest."""
