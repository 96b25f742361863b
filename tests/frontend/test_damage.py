"""Nothing that is damaged is served or reused."""

import itertools
import uuid

from ionoweb.pipeline.settings import Settings
from ionoweb.store.campaigns import upload_parts
from ionoweb.store.models import CachedStation, Notice, Run
from ionoweb.store.runs.choice import days_run
from ionoweb.store.runs.soundness import first_fault
from ionoweb.store.storage import files
from tests.support.api import Caller
from tests.support.damage import HARMS, harm_file, harm_rows
from tests.support.faults import assert_same_numbers
from tests.support.samples.releases import bias_run
from tests.support.services import work_off_queue
from tests.support.store import make_campaign, run_at, upload
from worker.runs.control import retry_run, start_runs

RELEASES = "/catalogues/agency/releases"


def finish(campaign, inputs, settings=Settings()):
    upload(campaign, inputs)
    (run,) = start_runs(campaign, settings)
    work_off_queue()
    return Run.objects.get(pk=run.pk)


def test_no_damaged_file_is_served_and_the_operator_is_told_once(holdings, people):
    member, run = Caller(people.member), f"/runs/{holdings.run.pk}"
    routes = {
        "maps": [f"{run}/grids/vtec", f"{run}/maps/netcdf", f"/vtec?lat=1&lon=1&time={holdings.run.day}T01:00Z"],
        "report": [f"{run}/report", f"{run}/zip"],
        "slant TEC": [f"{run}/stations/ABMF/slant-tec"],
        "download": [f"{run}/files/ionex", f"{run}/maps/ionex", f"{run}/zip"],
        "release": [f"{RELEASES}/1/files/sinex"],
    }
    for (kind, paths), harm in itertools.product(routes.items(), HARMS):
        put_back = harm_file(holdings.paths[kind], harm)
        for path in paths:
            answer = member(f"GET {path}", status=409)
            assert "is damaged" in answer["detail"] and "organizations/" not in answer["detail"]
            assert answer["run_again"] == (None if kind == "release" else f"/api/v1{run}/again")
        put_back()
    assert Notice.objects.count() == 2 * len(routes)  # as changed, and as missing
    assert all(member(f"GET {path}") for paths in routes.values() for path in paths)


def test_damaged_biases_are_not_shown_or_published_and_do_not_block_the_next_release(holdings, people, campaign):
    admin, run = Caller(people.admin), holdings.run.pk
    harm_rows("UPDATE store_bias SET value_ns = value_ns + 1; UPDATE store_releasedbias SET value_ns = value_ns + 1")
    for path in (f"/runs/{run}/", f"/runs/{run}/stations/ABMF/", "/releases/agency/1/"):
        assert "The table of biases of r" in (page := admin.pages.get(path)).text and page.status_code == 409
    admin(f"GET /runs/{run}/biases", status=409)
    admin(f"GET {RELEASES}/1/biases", status=409)
    admin(f"POST {RELEASES}", {"runs": [run], "left_out": ["ABMF"]}, status=409)
    for source, note in (("releases", "Release 1"), ("runs", f"Run {run}")):
        history = admin(f"GET /catalogues/agency/history/G01?source={source}")
        assert (history["series"], history["notes"]) == ([], [f"{note} is damaged, and is not shown."])
    following = {"runs": [bias_run(campaign, 20).pk]}
    assert "is damaged" in admin("POST /catalogues/agency/preview", following)["last_release"]["notes"][0]
    assert admin(f"POST {RELEASES}", following)["number"] == 2


def test_damaged_stations_lists_of_files_and_summaries_are_not_served(holdings, people, campaign):
    admin, run = Caller(people.admin), holdings.run.pk
    sound = run_at(campaign, [(52.0, 4.4)], day=2)
    harm_rows(
        f"UPDATE store_runstation SET height_m = 1 WHERE run_id = {run};"
        "UPDATE store_productfile SET name = 'x' || name; UPDATE store_biasrelease SET datum = 'Changed'"
    )
    for path in (f"/stations?run={run}", *(f"/runs/{run}/{end}" for end in ("files", "files/sinex", "maps/ionex"))):
        admin(f"GET {path}", status=409)
    stations = admin("GET /stations")
    assert [feature["properties"]["run_id"] for feature in stations["features"]] == [sound.pk]
    assert stations["notes"] == [f"The stations of run {run} are damaged, and are not shown."]

    for end in ("1", "latest/files/sinex"):
        assert "The summary of release 1" in admin(f"GET {RELEASES}/{end}", status=409)["detail"]
    (listed,) = admin(f"GET {RELEASES}")["items"]
    assert (listed["datum"], listed["files"]) == ("", []) and "is damaged" in listed["damage"]
    assert ">Damaged<" in admin.pages.get("/releases/agency/").text
    assert admin("GET /catalogues/agency/history/G01")["notes"] == ["Release 1 is damaged, and is not shown."]


def test_the_page_in_place_of_a_run_or_a_release_lets_an_admin_remove_it(holdings, people):
    harm_rows("UPDATE store_bias SET value_ns = value_ns + 1; UPDATE store_biasrelease SET datum = 'Changed'")
    admin, run = Caller(people.admin), f"/runs/{holdings.run.pk}"
    for path, call in ((f"{run}/", f"DELETE {run}"), ("/releases/agency/1/", f"POST {RELEASES}/1/withdraw")):
        assert call in admin.pages.get(path).text and call not in Caller(people.member).pages.get(path).text
    assert admin(f"POST {RELEASES}/1/withdraw", {"reason": "Damaged."})["withdrawn_at"]


def test_the_front_page_shows_the_latest_sound_map_and_says_why(organization):
    public = make_campaign(organization, is_public=True)
    first, second, latest = (run_at(public, [(52.0, 4.4)], day=day) for day in (1, 2, 3))
    for run in (first, latest):
        harm_file(f"{run.result_folder}/maps.npz", "cut")
    page = Caller().pages.get("/")
    assert page.context["run"] == second and f"maps of run {latest.pk} (2020-01-03) is damaged" in page.text
    assert Notice.objects.count() == 1
    second.delete()
    page = Caller().pages.get("/")
    assert page.status_code == 409 and f"maps of run {latest.pk} (2020-01-03) is damaged" in page.text


def test_only_a_member_is_offered_the_run_and_a_download_link_shows_the_page(holdings, people):
    harm_file(holdings.paths["download"], "cut")
    for user, offered in ((people.member, True), (people.viewer, False)):
        link = Caller(user).send(f"GET /runs/{holdings.run.pk}/files/ionex", headers={"Accept": "text/html,*/*"})
        for page in (link, Caller(user).pages.get(f"/runs/{holdings.run.pk}/")):
            assert ".INX of run" in page.text and ("Run the day again</button>" in page.text) == offered


def test_a_damaged_result_is_neither_copied_nor_given_again(campaign, people, tiny_day, tiny_result):
    first = finish(campaign, tiny_day)
    ionex = first.products.get(kind="ionex")
    harm_file(f"{first.result_folder}/products/{ionex.sha256}", "cut")
    twin = finish(make_campaign(campaign.organization), tiny_day)
    assert twin.products.get(kind="ionex").size == ionex.size and Run.objects.get(pk=first.pk).damage

    harm_file(f"{twin.result_folder}/sights/0.npz", "flipped")  # which nobody has asked for
    Run.objects.filter(pk=twin.pk).update(chosen_at=twin.finished_at)
    again = Caller(people.member)(f"POST /runs/{twin.pk}/again", {})["id"]
    work_off_queue()
    Run.objects.update(verdict="fair")  # three stations are poor, which no day's run is
    assert twin.campaign.runs.get(pk=days_run()).pk == again
    assert again > twin.pk and first_fault(Run.objects.get(pk=again)) is None
    assert_same_numbers(Run.objects.get(pk=again), tiny_result)


def test_a_damaged_upload_fails_the_run_by_name_until_it_is_uploaded_again(campaign, tiny_day, tiny_result):
    station = next(file for file in upload(campaign, tiny_day) if file.kind == "observations")
    (run,) = start_runs(campaign)
    for harm in HARMS:
        CachedStation.objects.all().delete()
        harm_file(campaign.input_path(station.sha256), harm)
        work_off_queue()
        run.refresh_from_db()
        assert run.state == "failed" and run.error.startswith(f"{station.name} in the campaign Survey is damaged")
        upload(campaign, tiny_day / station.name)
        retry_run(run)
    work_off_queue()
    assert_same_numbers(Run.objects.get(pk=run.pk), tiny_result)


def test_a_damaged_part_of_an_upload_is_not_taken_in(campaign, people, tiny_day):
    key, path = uuid.uuid4(), min(tiny_day.glob("*.crx.gz"))
    with path.open("rb") as stream:
        upload_parts.store_part(campaign, key, 0, stream, path.stat().st_size)
    harm_file(next(files.walk(f"{campaign.folder}/parts")), "flipped")
    finish = f"POST /campaigns/{campaign.pk}/uploads/{key}"
    assert "Part 0 of a is damaged" in Caller(people.member)(finish, {"name": "a", "parts": 1}, status=409)["detail"]
    assert not campaign.files.exists()
