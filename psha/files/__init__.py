"""Reading and writing files: the one place for encodings, tables and atomic output."""
