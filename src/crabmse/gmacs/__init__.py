"""Turn a finished GMACS assessment into an ordinary stock."""
