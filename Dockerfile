FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig.base.json LICENSE ./
COPY scripts/install-if-stale.js scripts/
COPY packages packages
RUN npm run build \
  && npm prune --omit=dev --ignore-scripts \
  && rm -rf scripts packages/*/src dist/*/.tsbuildinfo \
  && chmod +x dist/cli/main.js

FROM node:24-slim
COPY --from=build /app /app
# A new volume takes its owner and mode from the directory that it covers.
RUN ln -s /app/dist/cli/main.js /usr/local/bin/quorate \
  && mkdir -m 700 /data /secrets \
  && chown node:node /data /secrets
# The `node` user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
ENV NODE_ENV=production QUORATE_BIND=0.0.0.0 QUORATE_DATA_DIR=/data
EXPOSE 6379 6380 7379 9379
CMD ["quorate", "server"]
