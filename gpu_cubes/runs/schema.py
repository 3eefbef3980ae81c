"""The run file's format. docs/run-files.md describes it; a change needs a new version and a migration."""

APPLICATION_ID = int.from_bytes(b"CUBE")
TABLE_FORMAT, PACKED_FORMAT = 1, 2
"""The second packs its trials, and can hold a survey. A file has the first that suits its run."""
FORMAT_VERSION = PACKED_FORMAT
MOST_IN_TABLE = 10**6
"""A batch of more trials than this is packed."""

BLOCKS = """CREATE TABLE blocks (
        block  INTEGER PRIMARY KEY AUTOINCREMENT,  -- so SQLite counts them, and a lost one is noticed
        page   INTEGER NOT NULL,  -- the number of each of its trials, over 65,536
        trials INTEGER NOT NULL,
        crc32  INTEGER NOT NULL,
        data   BLOB NOT NULL
    )"""
"""In format 2, this takes the place of `trials`."""

SURVEY = """CREATE TABLE survey (
        k INTEGER NOT NULL,
        x TEXT NOT NULL, y TEXT NOT NULL, z TEXT NOT NULL  -- decimal, as they can pass 64 bits
    )"""
"""Only in the file of a survey, which has format 2."""

TABLES = (
    """CREATE TABLE run (
        kind     TEXT NOT NULL,  -- trials, search or solve
        settings TEXT NOT NULL,  -- JSON: all that decides the results
        state    TEXT NOT NULL   -- JSON: progress that the other tables do not show
    )""",
    """CREATE TABLE sittings (
        sitting     INTEGER PRIMARY KEY,
        started     TEXT NOT NULL,
        version     TEXT NOT NULL,
        backend     TEXT NOT NULL,
        hardware    TEXT NOT NULL,
        seconds     REAL NOT NULL,
        evaluations INTEGER NOT NULL,
        throughput  REAL
    )""",
    """CREATE TABLE trials (
        trial       INTEGER PRIMARY KEY,
        solved      INTEGER NOT NULL,
        evaluations INTEGER NOT NULL,
        steps       INTEGER NOT NULL,
        x INTEGER, y INTEGER, z INTEGER
    )""",
    """CREATE TABLE chains (
        part     INTEGER PRIMARY KEY,
        lanes    INTEGER NOT NULL,
        counters BLOB NOT NULL,
        words    BLOB NOT NULL,
        crc32    INTEGER NOT NULL
    )""",
    """CREATE TABLE solutions (
        x TEXT NOT NULL, y TEXT NOT NULL, z TEXT NOT NULL,  -- decimal, as they can pass 64 bits
        UNIQUE (x, y, z)
    )""",
)
