"""Users' files. Start with `reader`; `inputs` and `season` say what is read, `writer` what is written."""
