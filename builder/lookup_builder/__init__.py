"""The offline writer: coverage plans, the parallel build, and verification."""
