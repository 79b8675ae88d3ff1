# shellcheck shell=bash
# Builds Kokkos and Kokkos Kernels from Debian's trilinos source package, since Debian's binary
# packages have the Serial backend alone. Needs packages.sh, and $deps: the folder to work in.

# Downloading a source package needs no root.
can_build_kokkos() { [[ -d ${deps:?}/source ]] || { command -v apt-get >/dev/null && [[ -f /etc/debian_version ]]; }; }

fetch_kokkos() {
  local source=${deps:?}/source apt=$deps/apt
  [[ -d $source ]] && return
  say "downloading Debian's trilinos source package (166 MB) for Kokkos and Kokkos Kernels"
  rm -rf "$apt"
  mkdir -p "$apt"/{lists/partial,parts,unpacked}
  # The machine's own mirrors, as a private list of sources. apt-get expands the variables.
  # shellcheck disable=SC2016
  apt-get indextargets --no-release-info --format \
    'deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(REPO_URI) $(RELEASE) $(COMPONENT)' \
    'Created-By: Packages' | grep ' main$' | sort -u >"$apt/sources.list"
  local options=(-o "Dir::Etc::sourcelist=$apt/sources.list" -o "Dir::Etc::sourceparts=$apt/parts"
    -o "Dir::State::lists=$apt/lists" -o "Dir::Cache=$apt")
  # A mirror that is not Debian's may have no sources; the download below is the real test.
  apt-get "${options[@]}" update >"$deps/fetch.log" 2>&1 || true
  (cd "$apt" && quietly "$deps/fetch.log" apt-get "${options[@]}" source --download-only trilinos)
  tar -xf "$apt"/trilinos_*.orig.tar.* -C "$apt/unpacked" --strip-components=2 \
    --wildcards '*/packages/kokkos/*' '*/packages/kokkos-kernels/*'
  mv "$apt/unpacked" "$source"
  rm -rf "$apt"
}

# adapt_kokkos_to_cuda sm_NN: Kokkos 3.4 predates CUDA 13 and every GPU after Ampere, but needs only their names.
# Its option AMPERE80 is made to stand for this GPU. Each edit can be repeated.
adapt_kokkos_to_cuda() {
  local kokkos=$deps/source/kokkos
  sed -i "s/^CHECK_CUDA_ARCH(AMPERE80 .*/CHECK_CUDA_ARCH(AMPERE80 $1)/" "$kokkos/cmake/kokkos_arch.cmake"
  sed -i "s/^default_arch=.*/default_arch=\"$1\"/" "$kokkos/bin/nvcc_wrapper"
  sed -i 's/switch (compute_capability) {/switch (compute_capability > 86 ? 80 : compute_capability) {/' \
    "$kokkos/core/src/Cuda/Kokkos_Cuda_BlockSize_Deduction.hpp"
  sed -i 's/^#ifdef KOKKOS_ENABLE_CUDA$/#if 0/' "$kokkos/core/src/Cuda/Kokkos_Cuda_Half.hpp"
  # Two races in a scalar reduction, which later versions mend: a lane added a value that its owner was still
  # changing, and lane 0 wrote the sum that the others were reading.
  sed -i -e 's/if (lane_id + delta < 32) {/if (lane_id + delta < 32 \&\& lane_id % (2 * delta) == 0) {/' \
    -e 's/^    \*value = \*(value - lane_id);/    if (lane_id != 0) *value = *(value - lane_id);/' \
    "$kokkos/core/src/Cuda/Kokkos_Cuda_ReduceScan.hpp"
  if (($(nvcc --version | sed -n 's/.*release \([0-9]*\).*/\1/p') >= 13)); then
    sed -i 's/\(cudaMemPrefetchAsync(ptr, bytes, \)space.cuda_device(),/\1cudaMemLocation{cudaMemLocationTypeDevice, space.cuda_device()}, 0,/' \
      "$kokkos/core/src/Cuda/Kokkos_CudaSpace.cpp"
  fi
}

# build_kokkos openmp|serial|cuda-sm_NN: installs the pair in $deps/BACKEND.
build_kokkos() {
  local backend=$1
  local prefix=$deps/$backend work=$deps/work-$backend log=$deps/$backend.log
  [[ -f $prefix/complete ]] && return
  mkdir -p "$deps"
  fetch_kokkos
  say "building Kokkos and Kokkos Kernels for $backend in $prefix"
  local common=(-DCMAKE_BUILD_TYPE=Release -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_CXX_STANDARD=17
    -DCMAKE_CXX_EXTENSIONS=OFF -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_LIBDIR=lib)
  local core=(-DKokkos_ENABLE_SERIAL=ON) kernels=(-DKokkosKernels_ADD_DEFAULT_ETI=OFF -DKokkos_ROOT="$prefix")
  # Nearly all of the time goes into reading the headers, so the sources are joined. In version 3.4 two cannot be.
  local sources=$deps/source/kokkos/core/src/CMakeLists.txt
  if grep -qF 'set(Kokkos_VERSION_MAJOR 3)' "$deps/source/kokkos/CMakeLists.txt"; then
    grep -q SKIP_UNITY "$sources" ||
      printf '\nset_property(SOURCE impl/Kokkos_Error.cpp impl/Kokkos_HostSpace.cpp PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)\n' >>"$sources"
    common+=(-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
  fi
  case $backend in
  openmp) core+=(-DKokkos_ENABLE_OPENMP=ON) ;;
  cuda-*)
    adapt_kokkos_to_cuda "${backend#cuda-}"
    core+=(-DKokkos_ENABLE_CUDA=ON -DKokkos_ENABLE_CUDA_LAMBDA=ON -DKokkos_ARCH_AMPERE80=ON)
    kernels+=(-DKokkosKernels_ENABLE_TPL_CUBLAS=OFF -DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF)
    ;;
  esac
  rm -rf "$work" "$log"
  quietly "$log" cmake -S "$deps/source/kokkos" -B "$work/core" "${common[@]}" "${core[@]}"
  quietly "$log" cmake --build "$work/core" --target install --parallel "$(nproc)"
  quietly "$log" cmake -S "$deps/source/kokkos-kernels" -B "$work/kernels" "${common[@]}" "${kernels[@]}"
  quietly "$log" cmake --build "$work/kernels" --target install --parallel "$(nproc)"
  rm -rf "$work"
  touch "$prefix/complete"
}
