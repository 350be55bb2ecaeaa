#!/usr/bin/env bash
# Builds the image with buildah and prices through it, with no container engine. Run it as root.
# Without BASE_IMAGE it makes a stand-in base with debootstrap, for machines that cannot pull one.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
port=${PORT:-8765}
export BUILDAH_ISOLATION=chroot
buildah() { command buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs "$@"; }
finish() {
  [ -z "${service:-}" ] || kill "$service" || true
  wait
  rm -rf "$work"
}
trap finish EXIT

if [ -z "${BASE_IMAGE:-}" ]; then
  BASE_IMAGE=localhost/stand-in:1
  stand_in=$(buildah from scratch)
  debootstrap --variant=minbase --include=python3,python3-venv,python-is-python3,ca-certificates \
    bookworm "$(buildah mount "$stand_in")" >/dev/null
  buildah config --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$stand_in"
  buildah commit --quiet "$stand_in" "$BASE_IMAGE"
fi
buildah bud --format docker --build-arg BASE_IMAGE="$BASE_IMAGE" \
  --volume /etc/ssl/certs:/etc/ssl/certs:ro --tag stochrate .

container=$(buildah from stochrate)
inside() { buildah run --env STOCHRATE_HOST=127.0.0.1 --env STOCHRATE_PORT="$port" "$container" -- "$@"; }
kernels() { inside find /var/cache/stochrate/numba -type f -printf '%p %T@\n' | sort; }
compiled=$(kernels)
[ "$(inside id -u)" != 0 ]

inside stochrate serve --workers 1 2>"$work/log" &
url=http://127.0.0.1:$port
curl --silent --fail --retry 60 --retry-delay 1 --retry-all-errors "$url/ready" || { cat "$work/log"; exit 1; }
service=$(sed -n 's/.*"message":"serving".*"pid":\([0-9]*\).*/\1/p' "$work/log")

request='{"option": {"type": "call", "strike": 100, "expiry": 1}, "stock": {"spot": 100},
  "model": {"name": "cir", "equity_volatility": 0.2, "correlation": -0.5, "initial_rate": 0.11,
  "mean_reversion": 2, "long_run_rate": 0.07, "rate_volatility": 0.1}}'
curl --silent --fail "$url/price" --data "$request" | grep '"price":12.380824'
curl --silent --fail "$url/simulate" --header 'Prefer: wait=60' --data "$request" | grep '"price":12.380'

mapfile -t health < <(buildah inspect --type image --format '{{range .Docker.Config.Healthcheck.Test}}{{println .}}{{end}}' stochrate)
inside "${health[@]:1:3}"
[ "$(kernels)" = "$compiled" ] || { echo "the service compiled kernels at run time"; exit 1; }
echo "The image prices, simulates and is healthy, as a user other than root and with nothing to compile."
