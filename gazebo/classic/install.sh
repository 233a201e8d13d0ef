#!/usr/bin/env bash
# Installs Gazebo Classic 11 into a folder, as a Debian bullseye system to chroot into. Needs root.
# Usage: install.sh FOLDER. Redoes only what is stale; exits 3 if the packages cannot be had.
set -euo pipefail

root=$1
log=$root.log
source=$(dirname "${BASH_SOURCE[0]}")/link.cc

unavailable() {
  echo "$1" >&2
  exit 3
}

debian_mirror() {
  # shellcheck disable=SC2016  # apt's own placeholder
  apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1
}

install_packages() {
  command -v apt-get >/dev/null || unavailable "this machine has no apt-get"
  mkdir -p "$(dirname "$root")"
  : >"$log"

  if ! hash mmdebstrap ip 2>/dev/null || [[ -z ${DEBIAN_MIRROR:-$(debian_mirror)} ]]; then
    apt-get update >>"$log" 2>&1 || true # one unreachable source need not be Debian's
    apt-get install -y --no-install-recommends mmdebstrap debian-archive-keyring iproute2 \
      >>"$log" 2>&1 ||
      unavailable "apt could not install mmdebstrap; see $log"
  fi
  mirror=${DEBIAN_MIRROR:-$(debian_mirror)}
  [[ -n $mirror ]] || unavailable "apt knows no Debian mirror; name one in DEBIAN_MIRROR"

  echo "Installing Gazebo Classic 11 in $root (about 2 GB)" >&2
  rm -rf --one-file-system "$root"
  # In a mount namespace of its own, an interrupted install leaves nothing mounted.
  unshare --mount mmdebstrap --variant=apt \
    --include=gazebo,gazebo-plugin-base,libgazebo-dev,g++,pkg-config \
    --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/doc/*' \
    bullseye "$root" "deb $mirror bullseye main" >>"$log" 2>&1 ||
    unavailable "the bullseye packages could not be installed: $(tail -n 3 "$log"); see $log"
  touch "$root/.installed"
}

build_link() {
  echo "Building the rig's Gazebo plugin" >&2
  : >"$log"
  cp "$source" "$root/opt/next.cc"
  # shellcheck disable=SC2016  # expanded inside the chroot
  chroot "$root" /usr/bin/env -i PATH=/usr/bin:/bin sh -c 'g++ -shared -fPIC \
    -o /opt/libpcac_link.so /opt/next.cc $(pkg-config --cflags --libs gazebo) -std=c++17' >>"$log" 2>&1 ||
    { cat "$log" >&2; exit 1; }
  mv "$root/opt/next.cc" "$root/opt/link.cc"
}

[[ -f $root/.installed ]] || install_packages
cmp -s "$source" "$root/opt/link.cc" || build_link
