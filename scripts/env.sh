# Source this in bash or zsh. It sets up on first use, in .env/ and without root; then `pcac`,
# `python` and the built package are at hand.

_pcac_prepare() {
  local exports
  if ! command -v python3 >/dev/null; then
    echo "error: python3 was not found; install Python 3.10 or later" >&2
    return 1
  fi
  # Isolated, so that a broken earlier environment on PYTHONPATH cannot stop its own repair.
  exports=$(python3 -I -S "$(dirname -- "$1")/setup/prepare.py") || return
  eval "$exports"
  hash -r 2>/dev/null || true
}

_pcac_prepare "${BASH_SOURCE[0]:-$0}"
