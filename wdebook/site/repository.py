"""Find the GitHub repository that the launch buttons should open, if there is one."""

import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

_GITHUB_REMOTE = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^@/]+@)?github\.com(?::\d+/|[:/])([\w.-]+/[\w.-]+?)(?:\.git)?/?"
)


class Repository(NamedTuple):
    """A repository's web address, and a branch or commit in it."""

    url: str
    branch: str


def find_repository(folder: Path) -> Repository | None:
    """Take the repository from GitHub Actions, or else from the folder's remote ``origin``."""
    if os.environ.get("GITHUB_SERVER_URL") == "https://github.com":
        name, branch = os.environ.get("GITHUB_REPOSITORY"), os.environ.get("GITHUB_REF_NAME")
    else:
        remote = _GITHUB_REMOTE.fullmatch(_git(folder, "remote", "get-url", "origin"))
        name = remote[1] if remote else None
        branch = _git(folder, "branch", "--show-current") or _git(folder, "rev-parse", "HEAD")
    return Repository(f"https://github.com/{name}", branch) if name and branch else None


def _git(folder: Path, *arguments: str) -> str:
    try:
        run = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True)
    except FileNotFoundError:  # the book also builds from an archive, without git
        return ""
    return run.stdout.strip() if run.returncode == 0 else ""
