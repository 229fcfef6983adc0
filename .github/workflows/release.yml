# Builds and tests the addon on each platform, and packs the release. A version tag also publishes it.
name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

env:
  RUST: '1.95.0'
  # These need no browser. `verify` compares what Preheat serves with plain Vite.
  TESTS: __test__/api __test__/cli/verify.test.js __test__/cli/usage.test.js

defaults:
  run:
    shell: bash

jobs:
  addon:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          # The cross toolchain links against glibc 2.17, so that the addon loads on old systems.
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04, flags: --use-napi-cross }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm, flags: --use-napi-cross }
          - { target: x86_64-unknown-linux-musl, runner: ubuntu-24.04, alpine: true }
          - { target: aarch64-unknown-linux-musl, runner: ubuntu-24.04-arm, alpine: true }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025, rustflags: -C target-feature=+crt-static }
          - { target: aarch64-pc-windows-msvc, runner: windows-11-arm, rustflags: -C target-feature=+crt-static }
    env:
      TARGET: ${{ matrix.target }}
      FLAGS: ${{ matrix.flags }}
      RUSTFLAGS: ${{ matrix.rustflags }}
      STEPS: >-
        npm ci --ignore-scripts &&
        npx napi build --profile dist --platform --no-js --features binding --target $TARGET $FLAGS &&
        npm run build &&
        npx vitest run $TESTS &&
        cargo test --release --target $TARGET
    steps:
      # Fixtures are compared byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        if: ${{ !matrix.alpine }}
        with:
          node-version: 22
      - name: Build and test
        if: ${{ !matrix.alpine }}
        run: |
          rustup toolchain install "$RUST" --profile minimal --target "$TARGET"
          rustup override set "$RUST"
          bash -c "$STEPS"
      - name: Build and test in Alpine
        if: ${{ matrix.alpine }}
        run: >-
          docker run --rm --volume "$PWD:/build" --workdir /build --env TARGET --env TESTS "rust:$RUST-alpine"
          sh -c "apk add --no-cache build-base nodejs npm util-linux-misc && $STEPS"
      - uses: actions/upload-artifact@v4
        with:
          name: addon-${{ matrix.target }}
          path: preheat.*.node
          if-no-files-found: error

  release:
    needs: addon
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - name: Run every test
        run: |
          rustup toolchain install "$RUST" --profile minimal --component clippy,rustfmt
          rustup override set "$RUST"
          npm ci
          export CHROMIUM="$(command -v google-chrome)"
          npm test
          npm run test:slow -- --project slow
      - uses: actions/download-artifact@v5
        with:
          pattern: addon-*
          merge-multiple: true
          path: ${{ runner.temp }}/addons
      - name: Pack
        run: node scripts/release.mjs "$RUNNER_TEMP/addons" "$RUNNER_TEMP/release" | tee "$RUNNER_TEMP/order"
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: ${{ runner.temp }}/release
      - name: Publish
        if: github.ref_type == 'tag'
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          version="$(node -p "require('./package.json').version")"
          test "$GITHUB_REF_NAME" = "v$version" || { echo "The tag is not v$version" >&2; exit 1; }
          registry="$(npm config get registry)"
          npm config set "${registry#https:}:_authToken" "$NPM_TOKEN"
          if [[ "$version" == *-* ]]; then tag=next; else tag=latest; fi
          while read -r tarball; do
            # A run that failed half way can be repeated.
            npm view "${tarball%"-$version.tgz"}@$version" version 2>/dev/null | grep -q . ||
              npm publish "$RUNNER_TEMP/release/$tarball" --tag "$tag"
          done < "$RUNNER_TEMP/order"
