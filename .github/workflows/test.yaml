name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    services:
      mongo:
        image: mongo:8
        ports: ['27017:27017']
        options: --health-cmd "mongosh --quiet --eval 'db.runCommand({ping:1})'" --health-interval 5s --health-retries 12
      redis:
        image: redis:7
        ports: ['6379:6379']
        options: --health-cmd "redis-cli ping" --health-interval 5s --health-retries 12
    env:
      MONGODB_URL: mongodb://127.0.0.1:27017/sallyport
      REDIS_URL: redis://127.0.0.1:6379
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The upgrade test builds the last release from the history.
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - uses: actions/setup-go@v5
        with:
          go-version-file: test/interop/go-oidc/go.mod
          cache-dependency-path: test/interop/go-oidc/go.sum
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
          cache: maven
      - uses: mamba-org/setup-micromamba@v2
      - name: Install the private servers that outage tests stop and hang
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends redis-tools
          # One program is both, and acts by its name. The redis-server package would start a service on 6379.
          sudo ln -s /usr/bin/redis-check-rdb /usr/local/bin/redis-server
          node scripts/services.js --install
      - name: Install Django, and the clients of the interop tests
        run: |
          sudo apt-get install --yes --no-install-recommends apache2-bin libapache2-mod-auth-openidc nginx
          python3 -m venv .cache/python
          .cache/python/bin/pip install -r test/fixtures/django/requirements.txt -r test/interop/authlib/requirements.txt
      - run: npm ci
      - run: npm run lint
      - run: npm test
      - run: npm run test:install
      - run: npm run test:interop
      - run: npm run test:external

  image:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    env:
      SALLYPORT_SECRET: a secret for this throwaway cluster only
    steps:
      - uses: actions/checkout@v4
      - run: docker compose -f docker/compose.yaml up --build --wait
      - run: curl --fail http://localhost:3000/readyz
      - run: docker compose -f docker/compose.yaml down --volumes
      - run: docker compose -f docker/compose.cluster.yaml up --build --wait
      - run: curl --fail --retry 10 --retry-all-errors http://localhost/readyz
