"""The reports of the nightly job."""
