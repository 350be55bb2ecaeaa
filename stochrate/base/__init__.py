"""What every layer uses: errors, limits, checkpoints and JSON."""
