"""What a run offers to download, and which programs each file suits."""

import hashlib
from dataclasses import dataclass
from typing import Any

from ionoweb.formats.product_names import USES, Use
from ionoweb.pipeline.products import GLOBAL_GRID, OSB
from ionoweb.store.models import ProductFile, Run
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.further_files import FURTHER_KINDS, further_file, needs_global_grid
from ionoweb.store.runs.results import products_of
from ionoweb.store.storage.checked import DamageError


@dataclass(frozen=True)
class Link:
    key: str  # the last part of its address
    use: Use
    name: str = ""  # blank, like the size, for a file that is made when it is asked for
    size: int = 0


def _use(product: ProductFile, particular: bool) -> Use:
    if product.kind == "ionex" and particular:
        return USES["particular ionex"]
    return USES.get("p1c1" if "_P1C1_" in product.name else product.kind, Use("Table", ""))


def download_links(run: Run) -> list[Link]:
    """Return the links of the run's page, each further form after the file that it stands for."""
    links, particular = [], needs_global_grid(run)
    for product in products_of(run):
        links.append(Link(product.name, _use(product, particular), product.name, product.size))
        links += [Link(product.short_name, USES["short ionex"], product.short_name)] * bool(product.short_name)
        links += [Link(GLOBAL_GRID, USES[GLOBAL_GRID])] * (product.kind == "ionex" and particular)
        links += [Link(OSB, USES[OSB])] * (product.kind == "sinex")
    return links


def file_entries(run: Run) -> list[dict[str, Any]]:
    """Return the API's list: the stored files, and then the further forms unless their source is damaged."""
    particular = needs_global_grid(run)
    entries = [vars(row) | {"folder": "", "suits": _use(row, particular).suits} for row in products_of(run)]
    for kind in FURTHER_KINDS if entries else ():
        try:
            if product := further_file(run, kind):
                digest = {"size": len(product.data), "sha256": hashlib.sha256(product.data).hexdigest()}
                entries.append(vars(product) | digest | {"suits": USES[kind].suits})
        except DamageError as error:
            note_damage(error)
    return entries
