from django.urls import path

from frontend.api.root import api

urlpatterns = [
    path("api/v1/", api.urls),
]
