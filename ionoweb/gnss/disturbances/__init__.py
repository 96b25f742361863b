"""What the phase alone shows, with no bias: ROTI and dTEC along each line of sight, in cells, and along a line."""
