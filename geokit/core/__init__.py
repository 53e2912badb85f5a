"""What every layer shares: rasters, legends, CRS rules, messages, seeds and threads."""
