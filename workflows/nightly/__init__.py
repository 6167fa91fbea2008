"""The nightly job: all that falls due by time alone. `steps` lists what it does."""
