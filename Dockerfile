FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=1 go build -tags nomsgpack -trimpath -ldflags "-s -w" -o /keyturn ./cmd/keyturn

FROM debian:bookworm-slim
# The certificates are for mail, sign-in providers and PostgreSQL; curl is for the health check.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 keyturn \
    && useradd --uid 10001 --gid 10001 --no-create-home --shell /usr/sbin/nologin keyturn \
    && install -d -o keyturn -g keyturn -m 0700 /data
COPY --from=build /keyturn /usr/local/bin/keyturn
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /data
ENV HOST=0.0.0.0 PORT=8080 DATA_DIR=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD curl --fail --silent --noproxy '*' --output /dev/null "http://127.0.0.1:$PORT/readyz" || exit 1
ENTRYPOINT ["keyturn"]
CMD ["serve"]
