"""Writing files so that a failed or interrupted run leaves the earlier content whole."""

import os
import stat
from contextlib import suppress

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import refuse


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write text as UTF-8, making the folders that are missing."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:  # such as /dev/stdout, which cannot be replaced
                device.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        message = f"cannot write `{os.fspath(path)}`: {error.strerror}"
        hint = "check the name, the permissions and the free space; nothing was changed"
        raise refuse(codes.UNWRITABLE, message, hint) from None


def _replace(path: str, data: bytes) -> None:
    folder = os.path.dirname(path)
    os.makedirs(folder, exist_ok=True)
    temporary = os.path.join(folder, f".rsmc-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(temporary, path)
    finally:
        with suppress(FileNotFoundError):
            os.remove(temporary)
