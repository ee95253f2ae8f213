name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    container: debian:bookworm
    timeout-minutes: 60
    steps:
      - run: apt-get update -qq && apt-get install -qq -y ca-certificates git unzip
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "*"
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      # This fails if JSR is out of reach, where denow would fall back on the stand-ins.
      - run: deno install --entrypoint mod.ts
      - run: bash .ci/run
      - name: The real @std was used
        run: test ! -e .cache/std

  publish:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - name: The tag is the package's version
        run: test "v$(jq -r .version deno.json)" = "$GITHUB_REF_NAME"
      - run: deno publish
