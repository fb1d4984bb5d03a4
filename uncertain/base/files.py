"""Reading within a limit, and writing all or nothing."""

import os
import shutil
from pathlib import Path


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be text or a Path, not {type(path).__name__}")
    return Path(path)


def read_bytes(path: object, megabytes: int) -> bytes:
    limit = megabytes * 2**20
    with as_path(path).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        # A pipe has no size, so the read is bounded too.
        data = file.read(size + 1 if size else limit + 1) if size <= limit else b""
    if max(size, len(data)) > limit:
        raise ValueError(f"{path} is over the size limit of {megabytes} MB")
    return data


def check_writable(path: object) -> Path:
    target = as_path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {target.parent} does not exist")
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(f"cannot write {path}: it is read-only")
    return target


def write_atomically(path: object, data: bytes) -> None:
    target = check_writable(path)
    draft = target.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
