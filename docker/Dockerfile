# Build from the top of the checkout, or through docker/run.sh. See docs/docker.md.
# The other base is dolfinx/dolfinx:v0.11.0, whose own DOLFINx is then used.
ARG BASE=debian:13-slim
FROM ${BASE}

RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        ca-certificates gcc libc6-dev python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --home-dir /tmp/home gle && install -d -o gle /results

WORKDIR /opt/gle_fenicsx
COPY pyproject.toml constraints.txt environment.sh README.md LICENSE CITATION.cff ./
COPY forms forms
COPY gle_fenicsx gle_fenicsx
RUN PIP_NO_CACHE_DIR=1 sh environment.sh test,notebooks true
COPY demos demos
COPY docker docker
COPY docs docs
COPY tests tests
# Any user may run it, whatever the checkout's umask was.
RUN find . -path ./.venv -prune -o ! -type l -exec chmod a+rX {} +

ENV HOME=/tmp/home
USER gle
WORKDIR /results
ENTRYPOINT ["sh", "/opt/gle_fenicsx/docker/entry.sh"]
CMD ["paper"]
