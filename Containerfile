# The server as an image: podman build -t fwdplane .   (or: docker build -f Containerfile -t fwdplane .)
# BASE needs Node 20 or later and glibc.
ARG BASE=docker.io/library/node:22-bookworm-slim

FROM ${BASE} AS build
WORKDIR /opt/fwdplane
COPY package.json package-lock.json tsconfig.json LICENSE ./
COPY scripts/setup.mjs scripts/
COPY assets assets
COPY proto proto
COPY src src
RUN node scripts/setup.mjs && npm prune --omit=dev --ignore-scripts --no-audit && rm -r src scripts

FROM ${BASE}
COPY --from=build /opt/fwdplane /opt/fwdplane
ENV PATH=/opt/fwdplane/bin:${PATH}
RUN mkdir /opt/fwdplane/bin && ln -s ../dist/cli/main.js /opt/fwdplane/bin/fwdplane
USER 1000:1000
WORKDIR /tmp
EXPOSE 50051 9464 6363/tcp 6363/udp
ENTRYPOINT ["fwdplane"]
CMD ["serve", "--ndn-socket", "/tmp/nfd.sock"]
