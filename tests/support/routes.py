"""Who may use each route. A route that is not listed here fails tests/frontend/test_every_route.py."""

from typing import NamedTuple

OK = "ok"


class Rule(NamedTuple):
    """What each person gets. The last two are the outsiders again, once the campaign and the catalogue are public.

    An operator gets what any stranger does, unless the rule says otherwise. A disabled admin gets what a visitor does.
    """

    admin: object
    member: object
    viewer: object
    stranger: object
    anonymous: object
    stranger_if_public: object
    anonymous_if_public: object
    only_operator: object = None

    operator = property(lambda self: self.only_operator or self.stranger)
    operator_if_public = property(lambda self: self.only_operator or self.stranger_if_public)
    disabled = property(lambda self: self.anonymous)
    disabled_if_public = property(lambda self: self.anonymous_if_public)


# A page sends a visitor to the sign-in page where the API answers 401.
SIGN_IN = "sign in"

EVERYONE = Rule(OK, OK, OK, OK, OK, OK, OK)
SIGNED_IN = Rule(OK, OK, OK, OK, SIGN_IN, OK, SIGN_IN)
UPLOADERS = Rule(OK, OK, 403, OK, SIGN_IN, OK, SIGN_IN)  # in an organization of their own
OWNER = Rule(OK, 404, 404, 404, SIGN_IN, 404, SIGN_IN)
OPERATORS = Rule(403, 403, 403, 403, SIGN_IN, 403, SIGN_IN, OK)
# Of what can be made public:
READERS = Rule(OK, OK, OK, 404, 404, OK, OK)
VIEWERS = Rule(OK, OK, OK, 404, SIGN_IN, 403, SIGN_IN)
MEMBERS = Rule(OK, OK, 403, 404, SIGN_IN, 403, SIGN_IN)
ADMINS = Rule(OK, 403, 403, 404, SIGN_IN, 403, SIGN_IN)
# Of what never is:
OWN_VIEWERS, OWN_MEMBERS, OWN_ADMINS = (rule._replace(stranger_if_public=404) for rule in (VIEWERS, MEMBERS, ADMINS))


def unprompted(rule):
    """Return the rule of a route that treats a visitor as any outsider, without asking them to sign in."""
    return rule._replace(anonymous=rule.stranger, anonymous_if_public=rule.stranger_if_public)


class Route(NamedTuple):
    rule: Rule
    body: object = None  # JSON, in which "{name}" stands for a parameter; or the name of a field for one file
    query: str = ""
    given: dict | None = None  # parameters that differ from the usual ones
    ok: tuple = (200, 201, 204)


PASSWORD = {"password": "secret-password"}
POINT = "run={run_id}&lat=10&lon=10&time=2020-01-01T12:00"
SPAN = "campaign={campaign_id}&first_day=2020-01-01&last_day=2020-01-02"
DRAFT = {"runs": ["{run_id}"], "left_out": ["BELE"]}
STOPPED = {"run_id": "{stopped_run_id}"}

PAGES = {
    "/": Route(EVERYONE),
    "/map/{run_id}/": Route(READERS),
    "/map/{run_id}/day/": Route(READERS),
    "/campaigns/{campaign_id}/map/": Route(READERS, ok=(302,)),
    "/campaigns/": Route(EVERYONE),
    "/campaigns/new/": Route(UPLOADERS),
    "/campaigns/{campaign_id}/": Route(READERS),
    "/campaigns/{campaign_id}/files/": Route(unprompted(VIEWERS)),
    "/runs/": Route(EVERYONE),
    "/runs/{run_id}/": Route(READERS),
    "/runs/{run_id}/again/": Route(unprompted(MEMBERS)),
    "/runs/{run_id}/stations/{name}/": Route(READERS),
    "/runs/{run_id}/series/": Route(READERS, ok=(302,)),
    "/campaigns/{campaign_id}/series/": Route(READERS),
    "/runs/{run_id}/sources/": Route(VIEWERS),
    "/archive/": Route(MEMBERS, query="campaign={campaign_id}"),
    "/schedules/": Route(SIGNED_IN),
    "/schedules/new/": Route(SIGNED_IN),
    "/schedules/{schedule_id}/": Route(OWN_VIEWERS),
    "/schedules/{schedule_id}/edit/": Route(OWN_MEMBERS),
    "/live/": Route(EVERYONE),
    "/live/{network_id}/": Route(READERS),
    "/live/new/": Route(SIGNED_IN),
    "/live/{network_id}/edit/": Route(ADMINS),
    "/live/{network_id}/sources/": Route(ADMINS),
    "/sign-in/": Route(EVERYONE),
    "/sign-out/": Route(EVERYONE, ok=(405,)),
    "/sign-on/": Route(EVERYONE, ok=(404,)),  # off by default: tests/frontend/browser/test_sign_on.py turns it on
    "/sign-on/return/": Route(EVERYONE, ok=(404,)),
    "/sign-on/join/": Route(EVERYONE, ok=(404,)),
    "/setup/{token}/": Route(EVERYONE, ok=(404,)),
    "/invitations/{token}/": Route(EVERYONE, given={"token": "{other_invitation}"}),
    "/reset/": Route(EVERYONE),
    "/reset/{uidb64}/{token}/": Route(EVERYONE, ok=(404,)),
    "/account/": Route(SIGNED_IN),
    "/organizations/": Route(SIGNED_IN),
    "/organizations/{slug}/": Route(OWN_VIEWERS),
    "/organizations/{slug}/audit-log/": Route(OWN_ADMINS),
    "/releases/": Route(EVERYONE, ok=(200, 302)),
    "/releases/{slug}/": Route(READERS),
    "/releases/{slug}/new/": Route(ADMINS),
    "/releases/{slug}/preview/": Route(ADMINS, query="run={run_id}"),
    "/releases/{slug}/{which}/": Route(READERS),
    "/releases/{slug}/history/": Route(unprompted(VIEWERS), query="source=runs"),
    "/releases/{slug}/history/{name}/": Route(READERS),
    "/stations/": Route(SIGNED_IN, ok=(200, 302)),
    "/stations/{slug}/": Route(OWN_VIEWERS),
    "/operator/": Route(OPERATORS),
    "/operator/jsi18n/": Route(OPERATORS),
    "/operator/users/": Route(OPERATORS),
    "/operator/organizations/": Route(OPERATORS),
    "/operator/organizations/{object_id}/change/": Route(OPERATORS),
    "/operator/campaigns/": Route(OPERATORS),
    "/operator/catalogues/": Route(OPERATORS),
    "/operator/live-sources/": Route(OPERATORS),
    "/operator/live-sources/add/": Route(OPERATORS),
    "/operator/live-sources/{object_id}/change/": Route(OPERATORS, given={"object_id": "{source_id}"}),
    "/operator/queue/": Route(OPERATORS),
    "/operator/upkeep/": Route(OPERATORS),
    "/operator/notices/": Route(OPERATORS),
    "/operator/audit-log/": Route(OPERATORS),
    "/api/v1/": Route(EVERYONE, ok=(404,)),
    "/api/v1/docs": Route(EVERYONE),
    "/api/v1/openapi.json": Route(EVERYONE),
}

API = {
    "GET /campaigns": Route(EVERYONE),
    "POST /campaigns": Route(UPLOADERS, {"name": "New"}),
    "GET /campaigns/{campaign_id}": Route(READERS),
    "PATCH /campaigns/{campaign_id}": Route(ADMINS, {"is_public": True}),
    "DELETE /campaigns/{campaign_id}": Route(ADMINS),
    "GET /campaigns/{campaign_id}/files": Route(VIEWERS),
    "POST /campaigns/{campaign_id}/files": Route(MEMBERS, "files"),
    "POST /campaigns/{campaign_id}/uploads/{upload}/{number}": Route(MEMBERS, "part"),
    "POST /campaigns/{campaign_id}/uploads/{upload}": Route(MEMBERS, {"name": "cut", "parts": 2}, ok=(400,)),
    "DELETE /campaigns/{campaign_id}/files/{file_id}": Route(MEMBERS),
    "GET /campaigns/{campaign_id}/plan": Route(VIEWERS),
    "POST /campaigns/{campaign_id}/dates": Route(MEMBERS, {"file_ids": ["{log_id}"], "date": "2017-09-28"}),
    "POST /campaigns/{campaign_id}/corrections": Route(MEMBERS, {"file_ids": ["{rinex_id}"], "station": "ABCD"}),
    "POST /campaigns/{campaign_id}/runs": Route(MEMBERS, {}),
    "GET /settings": Route(EVERYONE),
    "GET /days": Route(EVERYONE),
    "GET /runs": Route(EVERYONE),
    "GET /runs/{run_id}": Route(READERS),
    "DELETE /runs/{run_id}": Route(ADMINS),  # the member did not start it
    "PUT /runs/{run_id}/choice": Route(MEMBERS),
    "DELETE /runs/{run_id}/choice": Route(MEMBERS),
    "POST /runs/{run_id}/cancel": Route(MEMBERS),
    "POST /runs/{run_id}/retry": Route(MEMBERS, given=STOPPED),
    "POST /runs/{run_id}/again": Route(MEMBERS, {}, given=STOPPED),
    "GET /runs/{run_id}/report": Route(READERS),
    "GET /runs/{run_id}/plots": Route(READERS),
    "GET /runs/{run_id}/biases": Route(READERS),
    "GET /runs/{run_id}/stations": Route(READERS),
    "GET /runs/{run_id}/stations/{name}": Route(READERS),
    "GET /runs/{run_id}/stations/{name}/slant-tec": Route(READERS),
    "GET /runs/{run_id}/stations/{name}/sights": Route(READERS),
    "GET /runs/{run_id}/files": Route(READERS),
    "GET /runs/{run_id}/files/{name}": Route(READERS, given={"name": "ionex"}),
    "GET /runs/{run_id}/zip": Route(READERS),
    "GET /runs/{run_id}/summary.pdf": Route(READERS),
    "GET /campaigns/{campaign_id}/summary.pdf": Route(READERS),
    "GET /runs/{run_id}/anomaly": Route(READERS),
    "GET /runs/{run_id}/anomaly/{kind}": Route(READERS, given={"kind": "csv"}),
    "GET /runs/{run_id}/calendar": Route(READERS),
    "GET /runs/{run_id}/grids": Route(READERS),
    "GET /runs/{run_id}/grids/{layer}": Route(READERS),
    "GET /runs/{run_id}/series": Route(READERS, query="lat=0&lon=0"),
    "GET /runs/{run_id}/pierce-points": Route(READERS, query="hour=1"),
    "GET /runs/{run_id}/disturbances": Route(READERS),
    "POST /runs/{run_id}/disturbances": Route(MEMBERS),
    "GET /runs/{run_id}/disturbances/{layer}/frame": Route(READERS, query="time_s=3600", given={"layer": "roti"}),
    "GET /runs/{run_id}/disturbances/{layer}/keogram": Route(READERS, query="line=0,0,9,9", given={"layer": "dtec"}),
    "GET /runs/{run_id}/disturbances/files/{kind}": Route(READERS, given={"kind": "csv"}),
    "GET /runs/{run_id}/swarm": Route(READERS),
    "GET /runs/{run_id}/maps/{kind}": Route(READERS),
    "GET /runs/{run_id}/sources": Route(VIEWERS),
    "POST /runs/{run_id}/fetch-again": Route(MEMBERS, ok=(400,)),  # it is not an archived day
    "GET /vtec": Route(READERS, query=POINT),
    "GET /vtec/series": Route(READERS, query=f"{POINT}&start=2020-01-01&end=2020-01-02"),
    "GET /slant-delay": Route(READERS, query=f"{POINT}&azimuth_deg=0&elevation_deg=30"),
    "GET /series/point": Route(READERS, query=f"{SPAN}&lat=10&lon=10"),
    "GET /series/station": Route(READERS, query=f"{SPAN}&name=BELE&format=csv"),
    "GET /stations": Route(EVERYONE),
    "GET /archive": Route(SIGNED_IN),
    "GET /archive/stations": Route(SIGNED_IN),
    "GET /archive/activity": Route(SIGNED_IN, query="first_day=2020-01-01"),
    "POST /archive/runs": Route(OWN_MEMBERS, {"first_day": "2020-01-02", "organization": "agency"}),
    "GET /schedules": Route(SIGNED_IN),
    "POST /schedules": Route(OWN_MEMBERS, {"organization": "agency"}),
    "GET /schedules/{schedule_id}": Route(OWN_VIEWERS),
    "PATCH /schedules/{schedule_id}": Route(OWN_MEMBERS, {"is_active": False}),
    "DELETE /schedules/{schedule_id}": Route(OWN_MEMBERS),
    "GET /schedules/{schedule_id}/days": Route(OWN_VIEWERS),
    "POST /schedules/{schedule_id}/days/{day}/{action}": Route(OWN_MEMBERS),
    "GET /live": Route(EVERYONE),
    "GET /live/{network_id}": Route(READERS),
    "GET /organizations/{slug}/watch": Route(OWN_VIEWERS),
    "GET /organizations/{slug}/watch.csv": Route(OWN_VIEWERS),
    "GET /organizations/{slug}/alerts": Route(OWN_VIEWERS),
    "POST /organizations/{slug}/alerts/{alert_id}/dismiss": Route(OWN_MEMBERS),
    "GET /organizations/{slug}/alerts/mail": Route(OWN_VIEWERS),
    "PUT /organizations/{slug}/alerts/mail": Route(OWN_VIEWERS, {"wanted": True}),
    "GET /campaigns/{campaign_id}/mail": Route(VIEWERS),
    "PUT /campaigns/{campaign_id}/mail": Route(VIEWERS, {"wanted": True}),
    "GET /live/{network_id}/status": Route(READERS),
    "GET /live/{network_id}/map": Route(READERS),
    "GET /live/{network_id}/map/ionex": Route(READERS),
    "GET /live/{network_id}/alerts": Route(VIEWERS),
    "POST /live/{network_id}/alerts": Route(ADMINS, {"quantity": "roti", "limit": 0.5}),
    "DELETE /live/{network_id}/alerts/{alert_id}": Route(ADMINS, given={"alert_id": "{live_alert_id}"}),
    "POST /live": Route(OWN_ADMINS, {"name": "New", "region": "45,55,0,15", "organization": "agency"}),
    "PATCH /live/{network_id}": Route(ADMINS, {"is_active": False}),
    "DELETE /live/{network_id}": Route(ADMINS),
    "GET /live/{network_id}/streams": Route(READERS),
    "POST /live/{network_id}/streams": Route(ADMINS, {"source_id": "{source_id}", "mountpoints": [{"name": "NEW1"}]}),
    "DELETE /live/{network_id}/streams/{stream_id}": Route(ADMINS),
    "GET /live/{network_id}/sources": Route(ADMINS),
    "POST /live/{network_id}/sources/{source_id}/table": Route(ADMINS, {}, ok=(400,)),  # its address leads nowhere
    "PUT /live/{network_id}/sources/{source_id}/login": Route(ADMINS, PASSWORD),
    "GET /account": Route(SIGNED_IN),
    "PATCH /account": Route(SIGNED_IN, PASSWORD | {"email": ""}),
    "POST /account/password": Route(SIGNED_IN, PASSWORD | {"new_password": "plasma-bubble-77"}),
    "POST /account/reset": Route(EVERYONE, {"email": "admin@example.org"}),
    "GET /tokens": Route(SIGNED_IN),
    "POST /tokens": Route(SIGNED_IN, {"name": "New"}),
    "DELETE /tokens/{token_id}": Route(OWNER),
    "GET /organizations": Route(SIGNED_IN),
    "POST /organizations": Route(SIGNED_IN, {"name": "New"}),
    "GET /organizations/{slug}": Route(OWN_VIEWERS),
    "PATCH /organizations/{slug}": Route(OWN_ADMINS, {"name": "New"}),
    "GET /organizations/{slug}/audit-log": Route(OWN_ADMINS),
    "GET /organizations/{slug}/members": Route(OWN_VIEWERS),
    "PATCH /organizations/{slug}/members/{member_id}": Route(OWN_ADMINS, {"role": "admin"}),
    "DELETE /organizations/{slug}/members/{member_id}": Route(OWN_ADMINS),
    "GET /organizations/{slug}/invitations": Route(OWN_ADMINS),
    "POST /organizations/{slug}/invitations": Route(OWN_ADMINS, {}),
    "DELETE /organizations/{slug}/invitations/{invitation_id}": Route(OWN_ADMINS),
    "POST /invitations/accept": Route(
        EVERYONE, {"token": "{other_invitation}", "username": "new", "password": "plasma-bubble-77"}
    ),
    "GET /catalogues": Route(EVERYONE),
    "PATCH /catalogues/{slug}": Route(ADMINS, {"is_public": True}),
    "POST /catalogues/{slug}/preview": Route(ADMINS, DRAFT),
    "POST /catalogues/{slug}/releases": Route(ADMINS, DRAFT),
    "GET /catalogues/{slug}/releases": Route(READERS),
    "GET /catalogues/{slug}/releases/{which}": Route(READERS),
    "GET /catalogues/{slug}/releases/{which}/biases": Route(READERS),
    "GET /catalogues/{slug}/releases/{which}/files/{name}": Route(READERS, given={"name": "sinex"}),
    "POST /catalogues/{slug}/releases/{number}/withdraw": Route(ADMINS, {"reason": "Why"}, given={"number": "1"}),
    "GET /catalogues/{slug}/history": Route(READERS),
    "GET /catalogues/{slug}/history/{name}": Route(unprompted(VIEWERS), query="source=runs"),
}
