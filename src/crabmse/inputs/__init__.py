"""Stage 1: read what the user wrote and check its form."""
