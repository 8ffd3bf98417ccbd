"""The equations: one year of the management loop, in plain numpy. Start at year.py."""
