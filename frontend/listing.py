"""Search and paging, for every list."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest

PAGE_SIZE = 25


def search(rows: QuerySet[Any], text: str, *fields: str) -> QuerySet[Any]:
    """Return the rows in which every word of the text occurs in one of the fields."""
    for word in text.replace("\0", " ").split()[:10]:
        rows = rows.filter(Q(*((f"{field}__icontains", word) for field in fields), _connector=Q.OR))
    return rows


def page_of(request: HttpRequest, rows: QuerySet[Any], *fields: str) -> "Page[Any]":
    """Return the page that `?page=` asks for, of the rows that match `?q=`."""
    return Paginator(search(rows, request.GET.get("q", ""), *fields), PAGE_SIZE).get_page(request.GET.get("page"))
