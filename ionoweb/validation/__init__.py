"""How good a map or a table of biases is."""
