from django.urls import include, path

from frontend.api.root import api
from frontend.operating.site import site

urlpatterns = [
    path("api/v1/", api.urls),
    path("operator/", site.urls),
    path("", include("frontend.views.viewer")),
    path("", include("frontend.views.campaigns")),
    path("", include("frontend.views.runs")),
    path("", include("frontend.views.series")),
    path("", include("frontend.views.archive")),
    path("", include("frontend.views.schedules")),
    path("", include("frontend.views.live")),
    path("", include("frontend.views.accounts")),
    path("", include("frontend.views.sign_on")),
    path("", include("frontend.views.organizations")),
    path("", include("frontend.views.drafts")),
    path("", include("frontend.views.releases")),
    path("", include("frontend.views.watch")),
]
