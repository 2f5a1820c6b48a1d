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
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - run: git config --global --add safe.directory '*'
      - run: rustup component add clippy rustfmt
      - run: scripts/apt-install python3-venv
      - run: bash .ci/run

  systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v7
      - run: cargo test --locked --workspace
      - run: cargo build --locked --manifest-path bindings/Cargo.toml --package bdlrpc-c
      - if: runner.os != 'Windows'
        run: |
          bindings/c/install "$RUNNER_TEMP/prefix"
          cmake -S bindings/c/examples -B build -D "CMAKE_PREFIX_PATH=$RUNNER_TEMP/prefix"
          cmake --build build
          build/decode
          build/planes

  oldest-rust:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install --profile minimal "$version"
          cargo "+$version" check --locked --workspace --all-targets
          cargo "+$version" check --locked --workspace --manifest-path bindings/Cargo.toml

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --manifest-path bindings/python/Cargo.toml --out dist
          manylinux: auto
      - shell: bash
        run: |
          python -m pip install dist/*.whl
          python -X utf8 -m doctest README.md
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.os }}
          path: dist
