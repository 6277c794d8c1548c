#!/bin/sh
# Inside the image: paper, test, notebooks, or any command, in the package's environment.
set -eu
top=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$HOME"

case $1 in
paper)
    shift
    set -- mpirun -n "${RANKS:-8}" python "$top/demos/plane_wave.py" --out paper "$@"
    ;;
test)
    shift
    cd "$HOME"
    set -- python -m pytest -q -n 2 --dist worksteal -p no:cacheprovider "$top/tests" "$@"
    ;;
notebooks)
    shift
    mkdir -p notebooks
    cd notebooks
    [ -e lesson.py ] || cp "$top/demos/lesson.py" .
    for demo in $(grep -l '^# %%' "$top"/demos/*.py); do
        notebook=$(basename "$demo" .py).ipynb
        [ -e "$notebook" ] || "$top/.venv/bin/jupytext" --quiet "$demo" --output "$notebook"
    done
    # Jupyter makes a random token, and prints the address with it.
    set -- jupyter lab --no-browser --allow-root --ip "${LISTEN:-127.0.0.1}" \
        --port "${PORT:-8888}" --ServerApp.port_retries=0 "$@"
    ;;
esac
exec sh "$top/environment.sh" test,notebooks "$@"
