"""The staff's side of the portal."""
