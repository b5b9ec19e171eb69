# Build from the repository's root: docker build -f deploy/Dockerfile -t precedent:0.1.0 .
# A test carries out these steps without Docker, so RUN uses relative paths only.

FROM node:24-slim AS build
WORKDIR /build
COPY package.json package-lock.json .npmrc ./
COPY deploy/keep-build-tools.js ./
RUN node keep-build-tools.js && npm ci --ignore-scripts
COPY .swcrc tsconfig*.json ./
COPY tools tools
COPY cli cli
COPY libs libs
COPY services services
COPY web web
RUN node tools/build.js && rm -r dist/libs/testing && mkdir data

FROM node:24-slim AS modules
WORKDIR /modules
COPY package.json package-lock.json .npmrc ./
# The embedded NATS server and database, types and source maps have no use in a pod.
RUN npm ci --ignore-scripts --omit=dev --omit=optional \
  && rm -r node_modules/@electric-sql node_modules/@types \
  && find node_modules -type f \( -name '*.ts' -o -name '*.[cm]ts' -o -name '*.map' -o -iname 'readme.md' -o -iname 'changelog.md' \) -delete

FROM node:24-slim
ENV NODE_ENV=production PRECEDENT_HOST=0.0.0.0 PRECEDENT_DATA_DIR=/data
WORKDIR /app
COPY --from=modules /modules/node_modules node_modules
# A volume mounted here takes this owner.
COPY --from=build --chown=1000:1000 /build/data /data
COPY --from=build /build/dist dist
COPY package.json LICENSE ./
COPY bin bin
COPY libs/platform/store/sql libs/platform/store/sql
COPY pipelines pipelines
COPY recipes recipes
USER 1000:1000
EXPOSE 8080
ENTRYPOINT ["node", "bin/precedent.js"]
CMD ["--help"]
