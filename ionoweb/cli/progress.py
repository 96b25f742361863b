"""A progress bar, shown only on a terminal."""

import sys

BAR_WIDTH = 30


def show_progress(stage: str = "", share: float = 0.0) -> None:
    """Redraw the bar, or with no stage wipe it."""
    if sys.stderr.isatty():
        bar = f"{stage:26}[{'#' * round(share * BAR_WIDTH):{BAR_WIDTH}}] {share:4.0%}" if stage else ""
        print(f"\r\033[K{bar}", end="", file=sys.stderr, flush=True)
