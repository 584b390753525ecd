"""Reading and writing users' workbooks and CSV files."""
