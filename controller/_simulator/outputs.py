"""SUMO's own output files: which cannot be right, and whether they were written whole."""

import re
import resource
import shutil
from pathlib import Path

from controller._errors import RunError

_MISLEADING = {
    r"device\.ssm\.": "takes the road for one lane, so vehicles side by side count as conflicts; "
    "the summary has a time to collision in two dimensions",
    r"lanechange-output": "is empty, because there are no lanes to change",
    r"queue-output": "takes the road for one lane with one queue",
    r"collision-output": "can miss and invent collisions; collisions.csv has the true ones",
    r"fcd-output\.(max-leader-distance|speed-relative)": "takes the road for one lane, so its leader "
    "may be a vehicle alongside",
}
_LEAST_FREE_BYTES = 4096


def misleading_outputs(options: tuple[str, ...]) -> list[str]:
    """A warning for each kind of output that SUMO cannot get right without lanes."""
    found = (
        (next((o for o in options if re.match(f"--{p}", o)), None), why) for p, why in _MISLEADING.items()
    )
    return [f"SUMO's output for {option.partition('=')[0]} {why}." for option, why in found if option]


def check_whole(folder: Path, options: tuple[str, ...]) -> None:
    """Raise RunError for a file that was cut short, of which SUMO says nothing."""
    named = [Path(value) for option in options if (value := option.rpartition("=")[2]).startswith("/")]
    size_limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    for path in filter(Path.is_file, [*sorted(folder.rglob("*")), *named]):
        if path.stat().st_size == size_limit:
            raise RunError(
                f"SUMO's output {path} is cut short by the limit of {size_limit:,} bytes on a file"
            )
        is_full = shutil.disk_usage(path).free < _LEAST_FREE_BYTES
        if not _ends_properly(path, is_full):
            raise RunError(f"SUMO's output {path} is cut short; is the disk full?")


def _ends_properly(path: Path, disk_is_full: bool) -> bool:
    """XML shows it by its last tag. Any other file is suspect on a full disk."""
    with path.open("rb") as file:
        head = file.read(65_536)
        file.seek(max(path.stat().st_size - 200, 0))
        tail = file.read().rstrip()
    root = re.search(rb"<([A-Za-z][\w:.-]*)[^>]*?(/?)>", re.sub(rb"(?s)<!--.*?(-->|\Z)", b"", head))
    if not head.startswith(b"<?xml"):
        return not disk_is_full
    return bool(root and (root[2] or tail.endswith(b"</%s>" % root[1])))
