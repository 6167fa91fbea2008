"""The REST API and its OpenAPI schema."""

import os

API_REQUESTS_A_MINUTE = int(os.environ.get("HEATBILLING_API_RATE") or 600)

REST_FRAMEWORK = {
    # Tokens and roles are checked for all routes alike, in heatbilling.access.middleware.
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": [],
    "UNAUTHENTICATED_USER": None,
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "heatbilling.api.errors.handle",
    "DEFAULT_METADATA_CLASS": None,
    "URL_FORMAT_OVERRIDE": None,
}

SPECTACULAR_SETTINGS = {
    "TITLE": "heatbilling",
    "VERSION": "1",
    "DESCRIPTION": (
        "Record facts and read what follows from them. Decimals are strings and dates are ISO."
        " A request that records is stored whole or not at all."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "APPEND_COMPONENTS": {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    "POSTPROCESSING_HOOKS": ["heatbilling.api.schema.add_roles"],
}
