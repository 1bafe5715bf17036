"""The five tests, on measurements and labels."""
