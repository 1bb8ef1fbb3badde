# From the root of the checkout: docker build -f deploy/docker/Dockerfile -t outpost-fleet .
ARG BASE_IMAGE=node:24-bookworm-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && cp node_modules/@sqld/linux-$(node -p process.arch)/sqld sqld

FROM ${BASE_IMAGE} AS dependencies
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund --omit=dev

# The libSQL server that the tests use, for Compose: --target sqld
FROM ${BASE_IMAGE} AS sqld
WORKDIR /
RUN install -d -o 1000 -g 1000 data
COPY --from=build /app/sqld /usr/local/bin/sqld
COPY deploy/docker/healthcheck.js /app/healthcheck.mjs
ENV SQLD_DB_PATH=/data/sqld SQLD_HTTP_LISTEN_ADDR=0.0.0.0:8080
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=5s --timeout=5s CMD ["node", "/app/healthcheck.mjs", "http://127.0.0.1:8080/health"]
ENTRYPOINT ["/usr/local/bin/sqld", "--no-welcome"]

FROM ${BASE_IMAGE} AS outpost
WORKDIR /
RUN install -d -o 1000 -g 1000 data && mkdir -p usr/local/bin && ln -s ../../../app/dist/outpost.js usr/local/bin/outpost
COPY --from=dependencies /app /app
COPY --from=build /app/dist /app/dist
COPY migrations /app/migrations
COPY deploy/docker/healthcheck.js /app/healthcheck.mjs
ENV NODE_ENV=production OUTPOST_DATA_DIR=/data PORTAL_DATA_DIR=/data PORTAL_LISTEN=0.0.0.0:8787
# The base image's user "node". Kubernetes can check runAsNonRoot only against a number.
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 8300 8443 8787
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["node", "/app/healthcheck.mjs"]
# No shell and no npm in between, so SIGTERM reaches the process.
ENTRYPOINT ["node", "/app/dist/outpost.js"]
CMD ["agent"]
