"""Replay the Dockerfile's steps in a debootstrap root of Debian 13, where there is no Docker.

    sudo python3 docker/replay.py ROOT [paper | test | notebooks | COMMAND...]

The first call builds ROOT. Each call then runs the image's entry point there, as a user whom the
image does not know, as `docker run --user` does. Results appear in ROOT/results.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

TOP = Path(__file__).resolve().parents[1]
CALLER = 12345
MOUNTS = (
    'mount -t proc proc "$0/proc" && mount --rbind /sys "$0/sys" && mount --rbind /dev "$0/dev" '
    '&& mount -t tmpfs -o size=2g shm "$0/dev/shm" && exec "$@"'
)


def instructions() -> Iterator[tuple[str, str]]:
    for line in (TOP / "docker/Dockerfile").read_text().replace("\\\n", "").splitlines():
        if line and not line.startswith("#"):
            word, _, rest = line.partition(" ")
            yield word, rest


class Image:
    def __init__(self, root: Path) -> None:
        self.root, self.folder = root, "/"
        self.env = {"PATH": "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"}
        self.env |= {name: value for name, value in os.environ.items() if "proxy" in name.lower()}

    def path(self, name: str) -> Path:
        return self.root / Path(self.folder, name).relative_to("/")

    def run(self, command: list[str], user: int = 0) -> None:
        isolated = ["unshare", "--mount", "--pid", "--kill-child", "sh", "-c", MOUNTS, self.root]
        inside = ["chroot", f"--userspec={user}:{user}", self.root, "env", "-C", self.folder]
        if status := subprocess.call([*map(str, isolated + inside), *command], env=self.env):
            print(f"Status {status} from: {' '.join(command)}", file=sys.stderr)
            sys.exit(status)

    def bootstrap(self) -> None:
        subprocess.run(["debootstrap", "--variant=minbase", "trixie", self.root], check=True)
        shutil.copy("/etc/hosts", self.root / "etc")  # as Docker does
        if certificates := os.environ.get("PIP_CERT"):  # of a site's own package cache
            shutil.copy(certificates, self.root / "etc/pip.crt")
            self.env["PIP_CERT"] = "/etc/pip.crt"

    def copy(self, *names: str) -> None:
        *sources, target = names
        for source in (TOP / name for name in sources):
            if source.is_dir():
                skipped = shutil.ignore_patterns("__pycache__")
                shutil.copytree(source, self.path(target), symlinks=True, ignore=skipped)
            else:
                shutil.copy(source, self.path(target))


def replay(root: Path, command: list[str]) -> None:
    image, built, given = Image(root), root / "built", {}
    if building := not built.exists():
        if root.exists():
            sys.exit(f"{root} exists and is no finished root. Remove it, or name a new folder.")
        image.bootstrap()
    for word, rest in instructions():
        match word:
            case "RUN" if building:
                image.run(["sh", "-c", rest])
            case "COPY" if building:
                image.copy(*rest.split())
            case "WORKDIR":
                image.folder = rest
                image.path(".").mkdir(parents=True, exist_ok=True)
            case "ENV":
                image.env |= dict(pair.split("=", 1) for pair in rest.split())
            case "ENTRYPOINT" | "CMD":
                given[word] = json.loads(rest)
            case "ARG" | "FROM" | "USER" | "RUN" | "COPY":
                pass
            case _:
                sys.exit(f"The Dockerfile's {word} cannot be replayed. Add it to {__file__}.")
    built.touch()
    os.chown(root / "results", CALLER, CALLER)
    image.run(given["ENTRYPOINT"] + (command or given["CMD"]), CALLER)


if __name__ == "__main__":
    if len(sys.argv) < 2 or os.geteuid() != 0 or not shutil.which("debootstrap"):
        sys.exit(f"{__doc__}\nIt needs root, and debootstrap.")
    replay(Path(sys.argv[1]).resolve(), sys.argv[2:])
