# A Kapi worker for docker-compose.yml. Add your agent and your project's toolchain to it.
FROM node:22.20.0-bookworm

WORKDIR /opt/kapi
COPY package.json package-lock.json tsconfig.json ./
COPY activities activities
COPY bin bin
COPY examples examples
COPY reporters reporters
COPY scripts scripts
COPY skills skills
COPY src src
COPY workflows workflows
RUN npm ci --omit=dev \
 && chmod +x bin/kapi.js \
 && ln -s /opt/kapi/bin/kapi.js /usr/local/bin/kapi \
 && install -d -o node -g node -m 700 /home/node/.ilchul

USER node
WORKDIR /project
CMD ["kapi", "worker"]
