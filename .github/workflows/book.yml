# Publishing needs "GitHub Actions" as the source under Settings > Pages.
name: Test, build and publish

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

# A newer run cancels an older one, which could otherwise publish last.
concurrency:
  group: book-${{ github.ref }}
  cancel-in-progress: true

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      # With the repository variable DOWNLOAD_PRICES set to true, the book runs on Yahoo's
      # prices, and a failed download stops the run. Otherwise it runs on the packaged returns.
      - if: vars.DOWNLOAD_PRICES == 'true' && github.event_name != 'pull_request'
        run: make data
      # Each cached study is filed under the code that made it, so an older cache is harmless.
      - uses: actions/cache/restore@v5
        id: studies
        with:
          path: .cache
          key: studies-${{ hashFiles('mgnd/**/*.py', 'book/*.md', 'requirements.txt') }}
          restore-keys: studies-
      - run: .ci/run
      - if: always() && steps.studies.outputs.cache-hit != 'true' # after a failure too
        uses: actions/cache/save@v5
        with:
          path: .cache
          key: ${{ steps.studies.outputs.cache-primary-key }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install -c requirements.txt -e ".[test]"
      - run: python -m pytest

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
