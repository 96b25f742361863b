"""Maps and biases from slant TEC."""
