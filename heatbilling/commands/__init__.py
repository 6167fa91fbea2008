"""The commands. Each module adds its own to the groups in `base`."""
