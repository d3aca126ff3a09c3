#!/bin/bash
# Gives containerd each image in /share/images that is new. An import is slow, and so is a checksum.
set -euo pipefail
mkdir -p ~/imported
cd /share/images
for image in *.tar; do
  [[ $image -nt ~/imported/$image ]] || continue
  ctr -n k8s.io images import "$image"
  touch --reference "$image" ~/imported/"$image"
done
