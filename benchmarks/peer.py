"""Time pygnss-tec, in an environment of its own. That environment runs this file, so it imports no IonoWeb."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

REQUIREMENT = "pygnss-tec==0.4.2"
ENVIRONMENT = Path(sys.prefix) / "peer"


def _peer_python() -> Path:
    python = ENVIRONMENT / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    subprocess.run([python, "-m", "pip", "install", "-qq", "--disable-pip-version-check", REQUIREMENT], check=True)
    return python


def peer_tec_command(observations: Path, navigation: Path, out: Path) -> list[str | Path]:
    """Return the command in which the peer writes a station's TEC as CSV, with its defaults and no bias."""
    program = (
        "import sys; from gnss_tec import TECConfig, calc_tec_from_rinex; "
        "calc_tec_from_rinex(*sys.argv[1:3], config=TECConfig(rx_bias=None)).collect().write_csv(sys.argv[3])"
    )
    return [_peer_python(), "-I", "-c", program, observations, navigation, out]


def peer_times_s(paths: list[Path], navigation: Path | None = None) -> list[float]:
    """Return the peer's time to read each file, or with orbits to give its TEC. Files that it refuses are not used."""
    python, times_s = _peer_python(), []
    while paths:
        # A file that it refuses can abort its process, so a new one takes the rest.
        ended = subprocess.run([python, "-I", __file__, navigation or "", *paths], capture_output=True, text=True)
        done = [float(line) for line in ended.stdout.split()]
        if ended.returncode:
            print(f"pygnss-tec refuses {paths[len(done)].name}", file=sys.stderr)
        times_s, paths = times_s + done, paths[len(done) + 1 :]
    if not times_s:
        sys.exit(f"pygnss-tec read nothing:\n{ended.stderr}")
    return times_s


def wall_s(job: Callable[..., object], *arguments: object) -> float:
    started_s = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - started_s


def main(navigation: str, *paths: str) -> None:
    from gnss_tec import TECConfig, calc_tec_from_rinex, read_rinex_obs

    def job(path: str) -> None:
        if navigation:
            calc_tec_from_rinex(path, navigation, config=TECConfig(rx_bias=None)).collect()
        else:
            read_rinex_obs(path)[1].collect()

    for path in paths:
        print(wall_s(job, path), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
