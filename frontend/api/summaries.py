"""The PDF summaries of runs and campaigns."""

import io

from django.http import FileResponse, HttpRequest
from ninja import Router

from frontend.api.common.auth import ANYONE
from frontend.lookups import find_campaign, find_run
from ionoweb.store.accounts.permissions import has_role
from ionoweb.store.models import Role

router = Router(tags=["Results"], auth=ANYONE)


def _download(data: bytes, subject: str, simulated: bool) -> FileResponse:
    filename = f"ionoweb-{subject}{'-simulated' * simulated}.pdf"
    return FileResponse(io.BytesIO(data), as_attachment=True, filename=filename, content_type="application/pdf")


@router.get("/runs/{int:run_id}/summary.pdf", url_name="run-summary")
def download_run_summary(request: HttpRequest, run_id: int) -> FileResponse:
    """Two pages to pass on: the verdict, the map, the biases, what was not used and why, and how to cite the data."""
    from frontend.summaries.run import run_summary  # late, because Matplotlib loads slowly

    run = find_run(request, run_id)
    return _download(run_summary(run), f"{run.day}-run{run.pk}", run.simulated)


@router.get("/campaigns/{int:campaign_id}/summary.pdf", url_name="campaign-summary")
def download_campaign_summary(request: HttpRequest, campaign_id: int) -> FileResponse:
    """Two pages like a run's, with every day's verdict, and the map and the biases of one day."""
    from frontend.summaries.campaign import campaign_summary  # late, like the run's

    campaign = find_campaign(request, campaign_id)
    data, simulated = campaign_summary(campaign, has_role(request.user, campaign.organization, Role.VIEWER))
    return _download(data, f"campaign{campaign.pk}", simulated)
