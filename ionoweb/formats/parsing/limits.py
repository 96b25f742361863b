"""How large an input may be. A multi-GNSS day at 1 Hz is about 1.5 GB of RINEX, and packs by a factor of 3 to 20."""

MIB = 1 << 20
GIB = 1 << 30

FILE_BYTES = 4 * GIB  # one file, as stored and as unpacked
WHOLE_FILE_BYTES = 512 * MIB  # one that is held in memory: anything but observations
WHOLE_FILE_LINES = 5_000_000
ARCHIVE_BYTES = 64 * GIB  # all the members of an archive
EXPANSION = 200  # unpacked size over packed size
FREE_EXPANSION_BYTES = 64 * MIB  # up to here any expansion is allowed
NESTING = 4  # archives in archives, and likewise layers of compression
MEMBERS = 100_000

EPOCHS = 10_000_000  # in one observation file
DAYS = 366
VALUES = 250_000_000  # kept from one observation file
OBSERVATION_TYPES = 200  # of one constellation
EVENTS = 200_000
DAMAGED_PLACES = 1000

MESSAGES = 20_000_000  # in one RTCM log; a day of four constellations at 1 Hz has half a million
DAMAGED_MESSAGES = 1_000_000
EPHEMERIDES = 50_000  # different ones
OCCUPATIONS = 200  # changes of its station or receiver

ASSIGNMENTS = 20_000  # of PRNs in one file of satellite metadata; the IGS lists about 400

TABLE_ROWS = 200_000  # of a CSV table
TABLE_COLUMNS = 200


def unpacked_limit(packed_bytes: int, most_bytes: int) -> int:
    """Return the number of bytes that something of this size may unpack to."""
    return min(most_bytes, max(FREE_EXPANSION_BYTES, EXPANSION * packed_bytes))


def size_text(size_bytes: int) -> str:
    """Return a size as people read it."""
    return f"{size_bytes / GIB:.3g} GiB" if size_bytes >= GIB else f"{size_bytes / MIB:.0f} MiB"
