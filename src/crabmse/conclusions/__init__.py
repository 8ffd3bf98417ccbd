"""What follows from a simulation's results, up to the recommendation."""
