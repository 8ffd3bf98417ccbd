"""Stage 2: the operating model. A stock file becomes arrays, and one year is written on them."""
