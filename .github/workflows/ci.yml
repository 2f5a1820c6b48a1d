name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # .ci/run installs Debian 12 packages as root.
    container: rust:1-bookworm
    timeout-minutes: 40
    steps:
      # Installing from a git URL needs the whole history.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: git config --global --add safe.directory '*'
      - run: rustup component add clippy rustfmt
      - run: scripts/apt-install python3-venv
      - run: bash .ci/run
