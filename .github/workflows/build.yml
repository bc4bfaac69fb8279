name: build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  DOTNET_NOLOGO: 1
  DOTNET_CLI_TELEMETRY_OPTOUT: 1

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2025, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - if: runner.os == 'Linux'
        run: .ci/need strace
      - run: dotnet test

  build-downloads:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - run: packaging/build
      - uses: actions/upload-artifact@v4
        with:
          name: downloads
          if-no-files-found: error
          path: |
            artifacts/downloads/*.zip
            artifacts/downloads/*.tar.gz

  try-downloads:
    needs: build-downloads
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-2025, archive: salmon-win-x64.zip }
          - { os: macos-15, archive: salmon-osx-arm64.tar.gz }
          - { os: ubuntu-24.04, archive: salmon-linux-x64.tar.gz }
          - { os: ubuntu-24.04-arm, archive: salmon-linux-arm64.tar.gz }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: downloads
          path: downloads
      - run: .ci/download "downloads/${{ matrix.archive }}"

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [test, try-downloads]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: downloads
      - run: sha256sum salmon-* > SHA256SUMS
      - name: Attach the downloads to the tag's release
        run: |
          gh release view "$GITHUB_REF_NAME" > /dev/null 2>&1 || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" salmon-* SHA256SUMS --clobber
