"""Settings, Celery and the ways in: commands, staff pages, portal, API and the nightly job."""
