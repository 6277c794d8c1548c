#!/bin/sh
# Usage: sh docker/run.sh [paper | test | notebooks | COMMAND...]
# Builds the image, and runs it as the caller with ./results mounted. See docs/docker.md.
set -eu
top=$(cd "$(dirname "$0")/.." && pwd)
[ $# -gt 0 ] || set -- paper

docker build --tag gle-fenicsx --file "$top/docker/Dockerfile" ${BASE:+--build-arg "BASE=$BASE"} "$top"
mkdir -p results # else Docker makes it, for root

set -- gle-fenicsx "$@"
if [ "$2" = notebooks ]; then
    # It listens on the container's own interfaces, which only the host's loopback reaches.
    port=${PORT:-8888}
    set -- --publish "127.0.0.1:$port:$port" --env "PORT=$port" --env LISTEN=0.0.0.0 "$@"
fi
# MPI ranks talk through /dev/shm, and Docker's default of 64 MB ends them with a bus error.
exec docker run --rm --init --shm-size 2g --user "$(id -u):$(id -g)" --env RANKS \
    --volume "$PWD/results:/results" "$@"
