"""Set JupyterLab up for the chapters: ``python -m wdebook.lab [FOLDER]``.

The settings go to this environment's own Jupyter folder, or to FOLDER, and not to the user's.
"""

import json
import subprocess
import sys
from pathlib import Path

# Over this size the server drops an upload without a word. Below it, the form can answer.
_LARGEST_MESSAGE_BYTES = 256 * 2**20


def configure(folder: Path) -> None:
    """Make .md chapters open as notebooks, and let a large upload reach the form."""
    viewers = folder / "labconfig/default_setting_overrides.json"
    arguments = ["--settings-file", str(viewers), "set-default-viewer", "markdown", "myst"]
    subprocess.run([sys.executable, "-m", "jupytext_config", *arguments], check=True)

    file = folder / "jupyter_server_config.json"
    config = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    tornado = config.setdefault("ServerApp", {}).setdefault("tornado_settings", {})
    tornado["websocket_max_message_size"] = _LARGEST_MESSAGE_BYTES
    file.write_text(json.dumps(config, indent=2), encoding="utf-8")


if __name__ == "__main__":
    configure(Path(sys.argv[1]) if sys.argv[1:] else Path(sys.prefix, "etc/jupyter"))
