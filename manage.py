#!/usr/bin/env python
"""The `heatbilling` command, run from a checkout."""

from heatbilling.cli import main

if __name__ == "__main__":
    main()
