"""What the admin and the portal both send."""

from io import BytesIO

from django.conf import settings
from django.http import FileResponse, HttpRequest


def site_of(request: HttpRequest) -> str:
    return str(settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/"))


def download(content: bytes, name: str, content_type: str) -> FileResponse:
    return FileResponse(
        BytesIO(content), as_attachment=True, filename=name, content_type=content_type
    )
