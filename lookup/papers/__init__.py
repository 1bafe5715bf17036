"""The tables of the five papers, recomputed: each is data over one of a few layouts."""
