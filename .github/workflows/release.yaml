# Publishes the packages, images and charts of a tag such as v1.2.3.
name: release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+*"]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # The lab needs Debian, and the right to make namespaces.
    container:
      image: golang:1.26-bookworm
      options: --privileged
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - run: |
          git config --global --add safe.directory "$PWD"
          .ci/run

  publish:
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: write
      packages: write
    env:
      VERSION: ${{ github.ref_name }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod

      # All is built before anything is published.
      - name: Build
        run: |
          make deb charts
          make image IMAGE_ARCH=amd64
          make image IMAGE_ARCH=arm64

      - name: Push the images and charts
        env:
          TOKEN: ${{ github.token }}
        run: |
          repository=$(make --silent image-repository)
          helm=$(deploy/tool.sh helm)
          docker login --username "$GITHUB_ACTOR" --password-stdin "${repository%%/*}" <<<"$TOKEN"
          "$helm" registry login --username "$GITHUB_ACTOR" --password-stdin "${repository%%/*}" <<<"$TOKEN"
          for name in novaroute-agent novaroute-operator; do
            image=$repository/$name:$VERSION
            for arch in amd64 arm64; do
              docker load --input "dist/${name}_${VERSION}_$arch.tar"
              docker tag "$image" "$image-$arch"
              docker push "$image-$arch"
            done
            docker manifest create "$image" "$image-amd64" "$image-arm64"
            docker manifest push "$image"
          done
          for chart in dist/*.tgz; do "$helm" push "$chart" "oci://$repository/charts"; done

      - name: Create the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          cd dist
          sha256sum -- *.deb *.tgz >SHA256SUMS
          prerelease=false
          [[ $VERSION != *-* ]] || prerelease=true
          gh release create "$VERSION" --verify-tag --generate-notes --prerelease="$prerelease" -- *.deb *.tgz SHA256SUMS
