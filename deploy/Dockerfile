# From the top of the checkout:
#   docker build -f deploy/Dockerfile --build-arg VERSION=v0.1.0 --target agent .
# `make image` builds the same images without Docker. It reads the stages that begin with
# FROM scratch, which must keep to COPY, USER, ENV, LABEL, ENTRYPOINT and CMD.
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION=dev
RUN --mount=type=cache,target=/root/.cache/go-build GOARCH=$TARGETARCH make build VERSION=$VERSION

FROM scratch AS operator
COPY --from=build /src/bin/novaroute-operator /usr/bin/
LABEL org.opencontainers.image.licenses=Apache-2.0
USER 65532:65532
ENTRYPOINT ["/usr/bin/novaroute-operator"]

FROM scratch AS agent
COPY --from=build /src/bin/novaroute-agent /src/bin/novaroutectl /src/bin/novaroute /src/bin/novaroute-reload /src/bin/novaroute-bridge /usr/bin/
LABEL org.opencontainers.image.licenses=Apache-2.0
ENV PATH=/usr/bin
ENTRYPOINT ["/usr/bin/novaroute-agent"]
CMD ["--config=/etc/novaroute/config.json"]
