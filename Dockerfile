FROM debian:bookworm-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates gcc libc6-dev python3-dev python3-venv
COPY . /source
# Besides terms, such as tune,rl
ARG EXTRAS=
RUN python3 -m venv /opt/lanefree && /opt/lanefree/bin/pip install --no-cache-dir "/source[terms${EXTRAS:+,$EXTRAS}]"

FROM debian:bookworm-slim
# SUMO comes in the wheels. Even without a window it links to these libraries.
RUN apt-get update && apt-get install -y --no-install-recommends python3 libgl1 libx11-6 libxext6 libxrender1 libatomic1 libexpat1 && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 1000 lanefree && mkdir -p /data/results && chown -R lanefree /data
COPY --from=build /opt/lanefree /opt/lanefree
# Any user id can then run it, as `make docker-sim` does so that the results are the caller's.
ENV MPLCONFIGDIR=/tmp/matplotlib
USER lanefree
WORKDIR /data
VOLUME /data/results
ENTRYPOINT ["/opt/lanefree/bin/lanefree"]
CMD ["run", "--report"]
