"""Writing a file whole or not at all."""

import contextlib
import os
import shutil
from pathlib import Path


def write_atomically(path: Path, data: bytes | memoryview) -> None:
    """Write a new file beside `path`, then rename it. A link is followed, and an old file's permissions stay."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".ndsys-{os.urandom(8).hex()}.tmp")
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device must not be replaced, and a folder raises the usual error.
            path.write_bytes(data)
            return
        with temporary.open("xb") as stream:
            if target.exists():
                # Renaming would get past a read-only mode.
                target.open("ab").close()
                shutil.copymode(target, temporary)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
