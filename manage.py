#!/usr/bin/env python
"""The `heatbilling` command, run from a checkout."""

from heatbilling.cli import main
from scripts.translations import catalogue_folders, compile_catalogue

if __name__ == "__main__":
    # A wheel has them compiled. Without them, a bill would be archived partly in English.
    for folder in catalogue_folders():
        compile_catalogue(folder)
    main()
