name: Tests

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:
    inputs:
      gpu:
        description: Also test on a self-hosted runner with an NVIDIA GPU
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  linux:
    name: scripts/test ${{ matrix.part }}
    runs-on: ubuntu-24.04
    timeout-minutes: 150
    strategy:
      fail-fast: false
      matrix:
        part: ${{ fromJSON(github.ref_type == 'tag' && '["", "release"]' || '[""]') }}
    steps:
      - uses: actions/checkout@v4
        with:
          # The released commits' programs come from the history.
          fetch-depth: 0
      - name: Install what needs root
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends libopenmpi-dev openmpi-bin libclang-dev python3-venv \
            qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross binutils-mingw-w64-x86-64
      - run: scripts/test ${{ matrix.part }}

  other-systems:
    name: cargo test on ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
    steps:
      # The tests compare text byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: cargo test --locked

  # Only on request, so that no pull request runs on somebody's own machine.
  gpu:
    name: Tests on a GPU
    if: inputs.gpu
    runs-on: [self-hosted, linux, gpu]
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: scripts/test --device gpu
      - run: scripts/test --device python

  wheels:
    name: Wheel on ${{ matrix.system }}
    if: github.ref_type == 'tag'
    needs: [linux, other-systems]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      matrix:
        system: [ubuntu-22.04, macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - if: runner.os == 'Linux'
        run: scripts/build-wheel dist
      - if: runner.os != 'Linux'
        run: python -m pip wheel --no-deps --wheel-dir dist .
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.system }}
          path: dist/
          if-no-files-found: error
