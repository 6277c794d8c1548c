#!/bin/sh
# Usage: sh environment.sh EXTRA COMMAND...
# Runs COMMAND in .venv, with this package and its EXTRA (which may be empty) installed.
# .venv sits on top of a DOLFINx 0.11 that is already importable, or else gets the binary wheels.
# PYTHON names the interpreter to start from.
set -eu
start=$PWD
cd "$(dirname "$0")"
extra=$1
shift

fail() {
    echo "error: $*" >&2
    exit 1
}

pythons() {
    if [ -n "${PYTHON:-}" ]; then
        echo "$PYTHON"
        return
    fi
    printf '%s\n' python3 python python3.12 python3.13 python3.14
    # A pyenv shim can be on PATH and still not run, so look behind the shims too.
    ls -d "${PYENV_ROOT:-$(pyenv root 2>/dev/null || echo ~/.pyenv)}"/versions/3.*/bin/python 2>/dev/null || true
}

first_python_that() {
    pythons | while read -r python; do
        if "$python" "$@" </dev/null >/dev/null 2>&1; then
            echo "$python"
            break
        fi
    done
}

check_compiler() {
    "$1" - <<'END' || fail "FEniCSx compiles its forms, and needs a C compiler and Python's headers. On Debian or Ubuntu: apt install gcc python3-dev. Or name a compiler in CC."
import os, shutil, sys, sysconfig
compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
sys.exit(not (shutil.which(compiler) and os.path.exists(sysconfig.get_path("include") + "/Python.h")))
END
}

# A .pth file that shows all that this Python sees, even if it is a virtual environment itself.
seen_by() {
    "$1" - <<'END'
import glob, subprocess, sys
# Not the standard library: pip's builds drop what a .pth file lists.
bare = [sys.executable, "-I", "-S", "-c", "import sys; print(*sys.path, sep='\\n')"]
standard = subprocess.check_output(bare, text=True).splitlines()
print(*(path for path in sys.path if path and path not in standard), sep="\n")
# mpi4py's wheel looks for MPI under the prefix, which is about to change.
for library in sorted(glob.glob(sys.prefix + "/lib/libmpi.so.*"))[:1]:
    print(f"import os; os.environ.setdefault('MPI4PY_LIBMPI', {library!r})")
END
}

create() {
    python=$(first_python_that -P gle_fenicsx/installation.py)
    kind=existing
    if [ -z "$python" ]; then
        kind=binary
        [ "$(uname -sm)" = "Linux x86_64" ] || fail "DOLFINx 0.11 is not importable, and its wheels are for Linux x86_64, not $(uname -sm). Install it with conda-forge or use Docker, as docs/install.md shows, then run make again."
        python=$(first_python_that -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 12))')
        [ -n "$python" ] || fail "Found no Python 3.12 or later with its venv module. Install one (apt install python3-venv python3-dev on Debian 13 or Ubuntu 24.04, or pyenv install 3.12), or name it: make PYTHON=/path/to/python."
    fi
    check_compiler "$python"
    echo "Building .venv from $python, with the $kind DOLFINx" >&2
    if [ $kind = binary ]; then
        "$python" -m venv .venv
    else
        "$python" -m venv .venv 2>/dev/null || "$python" -m venv --without-pip .venv
        seen_by "$python" >"$(.venv/bin/python -c 'import site; print(site.getsitepackages()[0])')/existing.pth"
        "$python" -c 'import os, sys; print(os.path.dirname(sys.executable))' >.venv/existing-bin
    fi
    echo $kind >.venv/dolfinx
}

install() {
    if [ "$(cat .venv/dolfinx)" = binary ]; then
        set -- -c constraints.txt -e ".[binary${extra:+,$extra}]"
    else
        set -- -e ".${extra:+[$extra]}"
    fi
    echo "Installing: pip install $*" >&2
    .venv/bin/python -m pip install --quiet --disable-pip-version-check "$@" ||
        fail "pip could not install the packages. Check the network and the lines above, then run make again."
}

if [ ! -f .venv/dolfinx ] || ! .venv/bin/python -c '' 2>/dev/null; then
    create
fi
stamp=.venv/installed-$extra
wanted=$(cat pyproject.toml constraints.txt .venv/dolfinx | cksum)
if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
    install
    echo "$wanted" >"$stamp"
fi

[ ! -f .venv/existing-bin ] || PATH=$(cat .venv/existing-bin):$PATH
# Open MPI refuses more ranks than cores unless it is told otherwise. MPICH ignores these.
export PATH="$PWD/.venv/bin:$PATH" OMPI_MCA_rmaps_base_oversubscribe=1 \
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
cd "$start"
exec "$@"
