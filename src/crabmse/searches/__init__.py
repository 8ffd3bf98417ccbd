"""Searches that run one simulation after another: tuning a rule, and calibrating a stock."""
