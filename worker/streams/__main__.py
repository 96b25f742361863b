"""`python -m worker.streams collector`, `mapper` or `demo`, as `ionoweb up` starts them."""

import asyncio
import sys

import django

from ionoweb.site.environment import use_settings

if __name__ == "__main__":
    use_settings()
    django.setup()
    if sys.argv[1:] == ["demo"]:
        from worker.streams.demo import replay

        replay()
    elif sys.argv[1:] == ["mapper"]:
        from worker.streams.mapping import map_forever

        map_forever()
    else:
        from worker.streams.collector import collect

        asyncio.run(collect())
