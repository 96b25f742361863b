"""Exit with 0 if this container's part of the service, such as web or worker, is well. It loads none of IonoWeb."""

import http.client
import os
import sys
import time
from pathlib import Path

SILENCE_S = 60


def is_well(part: str) -> bool:
    if part != "web":
        return time.time() - Path(os.environ["IONOWEB_SCRATCH_DIR"], f"{part}.alive").stat().st_mtime < SILENCE_S
    connection = http.client.HTTPConnection("127.0.0.1", int(os.environ.get("IONOWEB_PORT") or 8000), timeout=8)
    connection.request("GET", "/healthz")
    return connection.getresponse().status == 200


if __name__ == "__main__":
    try:
        sys.exit(not is_well(sys.argv[1]))
    except OSError as error:
        sys.exit(str(error))
