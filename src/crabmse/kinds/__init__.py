"""One file for each kind of study: its keys, its results and its usual figures."""
