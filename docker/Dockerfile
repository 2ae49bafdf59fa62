# From the repository's root: docker build -f docker/Dockerfile -t meanwatch .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -buildvcs=false \
    -ldflags "-s -w -X github.com/meanwatch/meanwatch/internal/cli.version=${VERSION}" -o /out/ ./cmd/...
RUN mkdir -p /folders/data /folders/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/LICENSE /
COPY --from=build /out/ /usr/local/bin/
COPY --from=build --chown=65532:65532 /folders/ /
ENV PATH=/usr/local/bin
USER 65532:65532
WORKDIR /data
CMD ["meanwatch", "--help"]
