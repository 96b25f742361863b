"""Deleting a run: who may, and what stays."""

import pytest

from ionoweb.pipeline.settings import Settings
from ionoweb.store.campaigns.quotas import stored_bytes
from ionoweb.store.models import AuditEntry, Run, Step
from ionoweb.store.runs.results import load_result
from ionoweb.store.storage import files
from tests.support.api import Caller
from tests.support.services import work_off_queue
from tests.support.store import finished_run, made_up_result, upload
from worker.runs import claims
from worker.runs.control import start_runs


def test_a_deleted_run_frees_its_storage_and_leaves_its_release_and_its_rival(
    people, campaign, django_capture_on_commit_callbacks
):
    admin, member = Caller(people.admin), Caller(people.member)
    kept = finished_run(campaign, made_up_result())
    before = stored_bytes(campaign.organization)
    own, released = (finished_run(campaign, made_up_result(), user=people.member) for _ in range(2))
    admin("POST /catalogues/agency/releases", {"runs": [released.pk]})
    sinex = admin("GET /catalogues/agency/releases/1/files/sinex")
    member(f"DELETE /runs/{kept.pk}", status=403)
    assert "Release 1" in member(f"DELETE /runs/{released.pk}", status=403)["detail"]
    assert "Release 1 was made from it" in admin.pages.get(f"/runs/{released.pk}/").text
    with django_capture_on_commit_callbacks(execute=True):
        member(f"DELETE /runs/{own.pk}")
        admin(f"DELETE /runs/{released.pk}")

    admin(f"GET /runs/{own.pk}/grids/vtec", status=404)
    assert [*files.walk(own.folder), *files.walk(released.folder)] == []
    assert stored_bytes(campaign.organization) == before and load_result(kept).maps
    assert admin("GET /catalogues/agency/releases/1/files/sinex") == sinex
    assert "(deleted)" in admin.pages.get("/releases/agency/1/").text
    assert [entry.actor for entry in AuditEntry.objects.filter(action="run.deleted")] == ["admin", "member"]


def test_deleting_a_run_under_way_stops_its_task_and_lets_the_next_begin(
    transactional_db, people, campaign, tiny_day, settings
):
    settings.RUNS_AT_ONCE_PER_CAMPAIGN = 1
    upload(campaign, tiny_day)
    (first,), (second,) = start_runs(campaign), start_runs(campaign, Settings(elevation_mask_deg=15))

    def work(step):
        Caller(people.admin)(f"DELETE /runs/{first.pk}")
        with pytest.raises(claims.ClaimLost):
            claims.confirm(step)

    claims.perform(Step.objects.get().pk, work)
    work_off_queue()
    assert list(Run.objects.values_list("pk", "state")) == [(second.pk, "finished")]
