"""All that knows the file: its schema, views and macro, reading, writing and export."""
