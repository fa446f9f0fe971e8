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
    timeout-minutes: 60
    steps:
      # One commit is enough: .ci/run installs it by its hash, which needs no history and no branch.
      - uses: actions/checkout@v6
        with:
          persist-credentials: false

      # .ci/run takes any Java that it finds. Every release of Spark 4 runs on this one.
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 17

      # .ci/run installs nginx and SeaweedFS with it.
      - uses: mamba-org/setup-micromamba@v2

      - name: Install the Rust version that Cargo.toml names
        run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)
          rustup toolchain install "${version:?}" --profile minimal --component clippy,rustfmt --no-self-update
          rustup default "$version"

      - run: .ci/run
