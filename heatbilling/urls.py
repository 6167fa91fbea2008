"""All routes. Each view declares who may open it; see `heatbilling.access.rules`."""

from django.urls import include, path, re_path

from heatbilling.staff.site import site
from heatbilling.web import errors, views

urlpatterns = [
    path("", views.front_door),
    re_path(r"^health/?$", views.health, name="health"),
    path("language/", views.choose_language, name="language"),
    path("admin/", site.urls),
    path("portal/", include("heatbilling.portal.urls")),
    path("api/v1/", include("heatbilling.api.urls")),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
