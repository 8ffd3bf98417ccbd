"""Write the stocks, studies and rules that a user goes on from."""
