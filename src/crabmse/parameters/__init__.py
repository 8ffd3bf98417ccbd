"""A parameter's value: its formula and range, how it varies by year or by run, and who knows it."""
