# shellcheck shell=bash

# build_folder ARGUMENT...: the name of the folder in which scripts/build works, for those arguments.
build_folder() {
  local name=build flavour
  for flavour in cuda mpi sanitize; do
    if printf '%s\n' "$@" | grep -qxF $flavour; then name+=-$flavour; fi
  done
  echo $name
}

# cached BUILD NAME: a value from that build folder's CMake cache.
cached() { sed -n "s/^$2:[A-Z]*=//p" "$1/CMakeCache.txt"; }

# kokkos_of BUILD: the folder in which that build's Kokkos is installed.
kokkos_of() { realpath "$(cached "$1" Kokkos_DIR)/../../.."; }
