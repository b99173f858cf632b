# Build from the root of the repository: docker build -f deploy/Dockerfile -t keelhub .
FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked --bin keelhub \
    && cp target/release/keelhub /usr/local/bin/keelhub

FROM debian:bookworm-slim
LABEL org.opencontainers.image.title="Keelhub" \
      org.opencontainers.image.licenses="Apache-2.0"
RUN groupadd --gid 10001 keelhub \
    && useradd --uid 10001 --gid keelhub --no-create-home --home-dir /var/lib/keelhub \
        --shell /usr/sbin/nologin keelhub \
    && install --directory --owner keelhub --group keelhub --mode 0700 /var/lib/keelhub
COPY --from=build /usr/local/bin/keelhub /usr/local/bin/keelhub
# For a collector whose certificate comes from a public authority.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY LICENSE /usr/share/doc/keelhub/LICENSE
USER 10001:10001
WORKDIR /var/lib/keelhub
VOLUME /var/lib/keelhub
EXPOSE 7443
ENTRYPOINT ["keelhub"]
CMD ["serve", "/var/lib/keelhub", "--listen", "0.0.0.0:7443"]
