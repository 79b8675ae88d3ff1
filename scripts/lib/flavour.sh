# shellcheck shell=bash

# build_folder ARGUMENT...: the name of the folder in which scripts/build works, for those arguments.
build_folder() {
  local name=build flavour
  for flavour in cuda mpi sanitize; do
    if printf '%s\n' "$@" | grep -qxF $flavour; then name+=-$flavour; fi
  done
  echo $name
}
