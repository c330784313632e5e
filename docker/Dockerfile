# From the repository's root: docker build -f docker/Dockerfile -t sallyport .

# The full image has the compiler that SQLite needs where no prebuilt binary can be fetched.
FROM node:24-bookworm AS build
WORKDIR /app
COPY package.json package-lock.json ./
# The package's own `prepare` needs the source. Leaving it out keeps this layer cached when the source changes.
RUN npm pkg delete scripts.prepare && npm ci
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE ./
COPY views views
RUN ln -s /app/dist/cli/main.js /usr/local/bin/sallyport && install -d -o node -g node -m 700 /data
ENV NODE_ENV=production SALLYPORT_LISTEN_HOST=0.0.0.0 SALLYPORT_LISTEN_PORT=3000 SALLYPORT_DATA_DIR=/data
USER node
VOLUME /data
EXPOSE 3000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.SALLYPORT_LISTEN_PORT}/readyz`).then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["sallyport"]
CMD ["serve"]
