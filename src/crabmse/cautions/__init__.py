"""All that is said beside an answer, so that it does not mislead. before.py and after.py gather it."""
