"""Rendering, archive and delivery of whatever the apps above hand it."""
