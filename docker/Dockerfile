# From the top of the checkout: docker build -f docker/Dockerfile -t quintic .

ARG RUST_IMAGE=rust:1-slim-trixie
ARG RUNTIME_IMAGE=debian:trixie-slim

FROM ${RUST_IMAGE} AS build
RUN command -v make && command -v python3 \
    || { apt-get update && apt-get install -y --no-install-recommends make python3; }
WORKDIR /src
COPY . .
RUN make archive \
    && mkdir /opt/quintic \
    && tar -xf dist/quintic-*.tar.gz --strip-components=1 -C /opt/quintic \
    && rm -rf target

FROM ${RUNTIME_IMAGE}
LABEL org.opencontainers.image.title="Quintic" \
      org.opencontainers.image.licenses="MIT OR Apache-2.0"
RUN useradd --uid 10001 --user-group --home-dir /data --no-log-init quintic \
    && install -d -o quintic -g quintic /data
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /opt/quintic /opt/quintic

# The health check asks the second address, which needs neither TLS nor a token.
ENV PATH=/opt/quintic/bin:/usr/local/bin:/usr/bin:/bin \
    QUINTIC_LISTEN=0.0.0.0:50051 \
    QUINTIC_OPS_LISTEN=127.0.0.1:50052 \
    QUINTIC_DB=/data/quintic.db
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 50051
HEALTHCHECK --interval=5s --timeout=6s --start-period=20s CMD ["quintic-server", "health"]
ENTRYPOINT ["quintic-server"]
CMD ["serve"]
