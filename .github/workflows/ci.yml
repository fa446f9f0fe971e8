name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

# A new push to a pull request cancels its older run. Each push to main has a run of its own.
concurrency:
  group: ci-${{ github.event.pull_request.number || github.sha }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      # The API is compared with that of the last release, which is in the history.
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
          persist-credentials: false

      # .ci/run takes any Java that it finds. Every release of Spark 4 runs on this one.
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 17

      # .ci/run installs the oldest supported Rust, nginx and SeaweedFS with it.
      - uses: mamba-org/setup-micromamba@v2

      - name: Install the Rust whose lints the code passes
        run: |
          rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt --no-self-update
          rustup default 1.95

      - run: .ci/run
