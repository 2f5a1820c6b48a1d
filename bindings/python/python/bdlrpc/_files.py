"""Writing a file without harming the one that is there."""

import contextlib
import os
import secrets
import stat
from pathlib import Path


def replace_text(path: str | os.PathLike[str], text: str) -> None:
    """Replaces a regular file only by a complete one, with its mode and, if allowed, its owner."""
    try:
        existing = os.stat(path)
    except FileNotFoundError:
        existing = None
    if existing and not stat.S_ISREG(existing.st_mode):
        Path(path).write_text(text, encoding="utf-8")
        return
    target = Path(path).resolve()
    if existing:
        # This refuses a read-only file, which a rename would replace.
        target.open("a").close()
    draft = target.with_name(f".bdlrpc-{secrets.token_hex(8)}.part")
    try:
        draft.touch(0o600 if existing else 0o666, exist_ok=False)
        draft.write_text(text, encoding="utf-8")
        if existing:
            _inherit(draft, existing)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _inherit(draft: Path, existing: os.stat_result) -> None:
    if hasattr(os, "chown"):
        for owner, group in [(-1, existing.st_gid), (existing.st_uid, -1)]:
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
    draft.chmod(stat.S_IMODE(existing.st_mode))
