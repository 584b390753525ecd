"""Step 7: guarantees. Start with `standing`.

Commands record dated facts (`instruments`, `calls`, `plants`). From those alone, `obligations` and `causes`
derive what is owed and what can be called, and `duties` announces whatever has changed.
"""
