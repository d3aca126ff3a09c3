name: review
on: pull_request
permissions:
  contents: read
jobs:
  review:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-go@v5
        with:
          go-version: stable
          cache: false
      # Name the release that the nodes run, in place of latest.
      - run: go install github.com/novaroute/novaroute/cmd/novaroute@latest
      - name: Check the pinned text, and show what changes on each node
        shell: bash
        run: ./review.sh "origin/$GITHUB_BASE_REF" >>"$GITHUB_STEP_SUMMARY"
