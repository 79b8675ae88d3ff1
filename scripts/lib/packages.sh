# shellcheck shell=bash
# Installs Debian packages. Progress goes to standard error, so that --json output stays clean.

say() { printf 'sbpsat: %s\n' "$*" >&2; }

fail() {
  say "$*"
  exit 1
}

# Whether this user can run apt-get: as root, or through a sudo that asks nothing or belongs to an administrator.
can_install() {
  [[ ${SBPSAT_INSTALL_PACKAGES:-1} != 0 ]] && command -v apt-get >/dev/null && command -v dpkg-query >/dev/null || return 1
  ((EUID == 0)) && return
  command -v sudo >/dev/null && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && id -nG | grep -qwE 'sudo|admin|wheel'; }; }
}

# require_packages NAME...: installs those that are missing, where it can. This is the only use of sudo.
require_packages() {
  can_install || return 0
  local missing=() package as_root=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "installing with apt-get: ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# quietly LOG COMMAND...: keeps the command's output in LOG, and shows its end on failure.
quietly() {
  local log=$1
  shift
  "$@" >>"$log" 2>&1 && return
  tail -n 40 "$log" >&2
  fail "failed: $* (the whole output is in $log)"
}
