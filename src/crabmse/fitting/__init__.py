"""Fit stock-recruit curves to a series of spawners and recruits."""
