"""Turn a stock file, with some values of its parameters, into the arrays that the equations act on."""
