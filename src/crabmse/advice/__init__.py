"""After a strategy is adopted: this year's quota, and whether nature is still within what was tested."""
