"""Opens a results file: recognises it, migrates it, and keeps to one job that writes."""

import errno
import fcntl
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from spamtrawl.errors import InputError, SpamtrawlError
from spamtrawl.storage import broken_links, readonly
from spamtrawl.storage.library import require_sqlite

Database = sqlite3.Connection

BUSY_SECONDS = 60
WRITER_PRAGMAS = """
    PRAGMA synchronous = NORMAL;
    PRAGMA secure_delete = OFF;
    PRAGMA cache_size = -32000;
    PRAGMA wal_autocheckpoint = 8000;
    PRAGMA journal_size_limit = 67108864;
"""
_UNWRITABLE = (errno.ENOENT, errno.ENOTDIR, errno.EACCES, errno.EPERM, errno.EROFS)

_kept_locks: set[Path] = set()  # that this process holds across several openings of their files


class BusyError(SpamtrawlError):
    """Another job is writing to the file."""


class Schema(NamedTuple):
    """A kind of file. A file's format version is the number of steps that it has had."""

    name: str
    application_id: int
    steps: tuple[Path, ...]

    @classmethod
    def from_folder(cls, name: str, mark: bytes, folder: Path) -> "Schema":
        return cls(name, int.from_bytes(mark), tuple(sorted(folder.glob("*.sql"))))

    def pending(self, db: Database, path: Path) -> tuple[Path, ...]:
        """The steps that the file has yet to take. Refuses a foreign or newer file."""
        try:
            owner, version, objects = db.execute(
                "SELECT *, (SELECT count(*) FROM sqlite_master)"
                " FROM pragma_application_id, pragma_user_version"
            ).fetchone()
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname != "SQLITE_NOTADB":
                raise
            raise InputError(f"{path} is not a spamtrawl {self.name}, nor SQLite at all") from error
        if owner != self.application_id and (owner or version or objects):
            raise InputError(f"{path} is another program's database, not a spamtrawl {self.name}")
        if version > len(self.steps):
            raise InputError(
                f"{path} was written by a newer spamtrawl (format {version}; this one reads up "
                f"to {len(self.steps)}): upgrade spamtrawl to open it"
            )
        return self.steps[version:]

    def migrate(self, db: Database, path: Path) -> None:
        with transaction(db):
            pending = self.pending(db, path)
            db.execute("CREATE TABLE IF NOT EXISTS migration (name TEXT PRIMARY KEY, applied_at)")
            for step in pending:
                run_script(db, step.read_text(encoding="utf-8"))
                db.execute(
                    "INSERT INTO migration VALUES (?, strftime('%s', 'now') + 0)", (step.stem,)
                )
            db.execute(f"PRAGMA application_id = {self.application_id}")
            db.execute(f"PRAGMA user_version = {len(self.steps)}")


RESULTS = Schema.from_folder("results file", b"SPTR", Path(__file__).parent / "migrations")


@contextmanager
def writing(path: Path, *, create: bool = True) -> Iterator[Database]:
    """Opens the file for a job such as a crawl, an import or an analysis. One job at a time."""
    if not create:
        _require(path)
    with _job_lock(path), closing(_connect_writable(path)) as db:
        yield db


@contextmanager
def amending(path: Path) -> Iterator[Database]:
    """Opens the file for brief transactions, which may fall between those of a running job."""
    with closing(_connect_writable(path)) as db:
        yield db


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """Opens the file read-only. This works while a job runs, and where nothing may be written."""
    _require(path)
    if not readonly.is_writable(path):
        with _reading_unwritable(path) as db:
            yield db
        return
    with closing(_connect(path, "ro")) as db:
        if RESULTS.pending(db, path):
            _connect_writable(path).close()
        yield db


def second_reader(db: Database) -> Database | None:
    """A connection for another thread, unless this one has changes that it would not see."""
    query = "SELECT CAST(file AS BLOB) FROM pragma_database_list WHERE name = 'main'"
    name = os.fsdecode(db.execute(query).fetchone()[0] or b"")  # it need not be UTF-8
    if db.in_transaction or not name or not readonly.is_writable(Path(name)):
        return None
    uri = f"{Path(name).as_uri()}?mode=ro"
    return sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS, check_same_thread=False)


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    """Applies all of a block's writes or none. An inner block joins the outer one."""
    if db.in_transaction:
        yield
        return
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.commit()
    except BaseException:
        db.rollback()
        raise


@contextmanager
def snapshot(db: Database) -> Iterator[None]:
    """Lets several queries see the file as it was at the first, while a crawl writes on."""
    if db.in_transaction:
        yield
        return
    db.execute("BEGIN")
    try:
        yield
    finally:
        db.rollback()


def run_script(db: Database, script: str, values: Mapping[str, object] = {}) -> None:
    """Runs statements with named values. executescript() would commit the open transaction."""
    for statement in _statements(script):
        db.execute(statement, values)


def job_running(path: Path) -> bool:
    """Whether a job is writing to the file. Trying its lock instead could turn a job away."""
    try:
        os.kill(int(_lock_path(path).read_text()), 0)
    except PermissionError:
        return True
    except (OSError, ValueError):
        return False
    return True


def take_job_lock(path: Path) -> int:
    """Returns the descriptor of a lock that the kernel releases however the process ends."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; --db names a file")
    while True:
        try:
            descriptor = os.open(_lock_path(path), os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            if error.errno not in _UNWRITABLE:
                raise
            raise InputError(f"cannot write {path}: {error.strerror}") from error
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise BusyError(
                f"another spamtrawl job is already writing to {path}: wait for it to finish, "
                "or name another file with --db"
            ) from None
        # The last holder may have removed this lock file between our open and our lock.
        if os.fstat(descriptor).st_nlink:
            return descriptor
        os.close(descriptor)


def name_lock_holder(descriptor: int, pid: int) -> None:
    os.pwrite(descriptor, b"%-12d" % pid, 0)


def release_job_lock(path: Path, descriptor: int) -> None:
    _lock_path(path).unlink(missing_ok=True)
    os.close(descriptor)


@contextmanager
def keeping_job_lock(path: Path, descriptor: int) -> Iterator[None]:
    """Lets a job of several steps open the file for each, with no gap in which another starts."""
    _kept_locks.add(_lock_path(path))
    try:
        yield
    finally:
        _kept_locks.remove(_lock_path(path))
        release_job_lock(path, descriptor)


def is_part_of(file: Path, results: Path) -> bool:
    """Whether a file is the results file, or one that is kept beside it."""
    ours = {f"{results.resolve()}{ending}" for ending in ("", "-wal", "-shm", "-journal", ".lock")}
    return str(file.resolve()) in ours or (
        file.exists() and results.exists() and file.samefile(results)
    )


def describe_failure(error: sqlite3.Error) -> str:
    """Says what an error from SQLite means for the user."""
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return (
            f"cannot write the results file: the disk is full or failing ({error}). "
            "What was saved is intact; free some space and run the same command again"
        )
    if name.startswith("SQLITE_BUSY"):
        return "another program is holding the results file locked; close it and try again"
    if name.startswith("SQLITE_READONLY"):
        return "the results file or its folder is read-only, and this command writes to it"
    if name.startswith("SQLITE_CORRUPT"):
        return f"the results file is damaged ({error}); the sqlite3 shell's .recover may save it"
    return f"SQLite failed on the results file: {error}"


def _require(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"there is no results file at {path}: crawl first, or name one with --db")


@contextmanager
def _reading_unwritable(path: Path) -> Iterator[Database]:
    """Reads in place if it can. An old format, or a log without its index, needs a copy."""
    with ExitStack() as stack:
        if readonly.has_log(path):
            db = stack.enter_context(closing(_connect(path, "ro")))
        else:
            stack.enter_context(readonly.unchanging(path))
            db = stack.enter_context(closing(_connect(path, "ro&immutable=1")))
        try:
            in_place = not RESULTS.pending(db, path)
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
                raise
            in_place = False
        if in_place:
            yield db
            return
    with readonly.private_copy(path) as copy, reading(copy) as db:
        yield db


def _connect(path: Path, mode: str) -> Database:
    require_sqlite()
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    try:
        return sqlite3.connect(uri, uri=True, isolation_level=None, timeout=BUSY_SECONDS)
    except sqlite3.OperationalError as error:
        raise InputError(f"cannot open {path}: {error}") from error


def _connect_writable(path: Path) -> Database:
    db = _connect(path, "rwc")
    try:
        outdated = RESULTS.pending(db, path)
        db.execute("PRAGMA journal_mode = WAL")
        db.executescript(WRITER_PRAGMAS)
        if outdated:
            with transaction(db):
                RESULTS.migrate(db, path)
                # SQL cannot read the compressed links that this step's tables are filled from.
                if any(step.stem.endswith(broken_links.MIGRATION) for step in outdated):
                    broken_links.index_broken_links(db)
    except BaseException:
        db.close()
        raise
    return db


def _statements(script: str) -> Iterator[str]:
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""


def _lock_path(path: Path) -> Path:
    return Path(f"{path.resolve()}.lock")


@contextmanager
def _job_lock(path: Path) -> Iterator[None]:
    if _lock_path(path) in _kept_locks:
        yield
        return
    descriptor = take_job_lock(path)
    try:
        name_lock_holder(descriptor, os.getpid())
        yield
    finally:
        release_job_lock(path, descriptor)
