"""Read what the user wrote and check its form."""
