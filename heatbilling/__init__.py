"""Settings, Celery and the doors: staff pages, portal, API and commands."""
