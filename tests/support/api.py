"""Calling the API as a user."""

import json

from django.test import Client


class Caller:
    """Calls `/api/v1` with a user's session, with a token, or as a visitor. `pages` is its plain client."""

    def __init__(self, user=None, *, token=None, **options):
        self.pages = Client(headers={"Authorization": f"Bearer {token}"} if token else None, **options)
        if user:
            self.pages.force_login(user)

    def send(self, call, body=None, **options):
        """Return the response to a call such as `POST /tokens`."""
        method, path = call.split(" ", 1)
        data = "" if body is None else json.dumps(body)
        return self.pages.generic(method, f"/api/v1{path}", data, "application/json", **options)

    def __call__(self, call, body=None, *, status=None, **options):
        """Return the JSON, or else the bytes, of a call that must succeed or have this status."""
        response = self.send(call, body, **options)
        content = response.getvalue()
        assert response.status_code == status if status else response.status_code < 300, (response, content[:500])
        return json.loads(content) if content and "json" in response["Content-Type"] else content
