"""From one station's observations to slant TEC."""
