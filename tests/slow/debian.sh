#!/usr/bin/env bash
# In minimal Debian 12 roots: the README's commands on the last commit, and the .deb that it makes.
# Needs root. Usage: tests/slow/debian.sh [MIRROR]
set -euo pipefail
cd "$(dirname "$0")/../.."
scripts/install-packages debian
work=$(mktemp -d -p /var/tmp)
trap 'rm -rf --one-file-system "$work"' EXIT

# inside ROOT COMMANDS: runs them with a clean environment. The mounts end with them.
inside() {
  # shellcheck disable=SC2016
  unshare --mount --pid --fork --kill-child bash -ec '
    mount -t proc proc "$1/proc"
    mount --rbind /sys "$1/sys"
    mount --rbind /dev "$1/dev"
    env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin ${http_proxy:+"http_proxy=$http_proxy"} \
      DEBIAN_FRONTEND=noninteractive chroot "$1" bash -ec "$2"' - "$work/$1" "$2"
}

debootstrap --variant=minbase bookworm "$work/source" "$@" >/dev/null
cp /etc/hosts "$work/source/etc/"
cp -a "$work/source" "$work/binary"
git archive --prefix=exptt/ HEAD | tar -x -C "$work/source"

echo "== scripts/demo, as root and then through sudo on one core"
inside source '/exptt/scripts/demo
  apt-get install -y -qq sudo >/dev/null
  apt-get remove -y -qq libsuitesparse-dev >/dev/null
  useradd --create-home user
  echo "user ALL=NOPASSWD: ALL" >/etc/sudoers.d/user
  chown -R user /exptt
  taskset --cpu-list 0 runuser -u user /exptt/scripts/demo'

echo "== the .deb, with nothing but its dependencies"
inside source 'cd /exptt/build; ../scripts/install-packages deb; cpack'
cp "$work"/source/exptt/build/exptt_*.deb "$work/binary/exptt.deb"
inside binary 'apt-get update -qq
  apt-get install -y -qq --no-install-recommends /exptt.deb >/dev/null
  useradd --create-home user
  cd /home/user
  exptt run /usr/share/exptt/configs/darcy.ini --tol 1e-3 -o plain.h5
  runuser -u user -- mpirun --oversubscribe -n 2 \
    exptt run /usr/share/exptt/configs/darcy.ini -o kappa.h5'

echo "== scripts/test"
inside source 'runuser -u user /exptt/scripts/test'
