#!/usr/bin/env python
"""The `heatbilling` command, run from a checkout."""

from heatbilling.cli import main
from scripts.catalogues import compile_catalogues

if __name__ == "__main__":
    # Git holds no compiled German, and a bill that is rendered without it stays half English.
    compile_catalogues()
    main()
