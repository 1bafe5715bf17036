"""Data files as people save them: from bytes to rows, to a table, to samples."""
