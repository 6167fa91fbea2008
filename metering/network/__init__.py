"""The network's yearly figures, energy mix and degree days, which bills must state."""
