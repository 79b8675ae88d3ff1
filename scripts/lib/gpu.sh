# shellcheck shell=bash
# Finds the GPU's architecture. Needs packages.sh.

# ask_gpu LAUNCHER: the first GPU's compute capability, as 90 for 9.0; or nothing if there is no GPU.
ask_gpu() {
  local work starter
  read -ra starter <<<"$1"
  work=$(mktemp -d)
  cat >"$work/ask.cpp" <<'END'
#include <cuda_runtime.h>
#include <cstdio>
int main() {
  cudaDeviceProp gpu;
  return cudaGetDeviceProperties(&gpu, 0) != cudaSuccess || std::printf("capability %d%d\n", gpu.major, gpu.minor) < 0;
}
END
  if nvcc -cudart shared -Xlinker -rpath="$(dirname "$(readlink -f "$(command -v nvcc)")")/../lib64" \
    "$work/ask.cpp" -o "$work/ask" 2>/dev/null; then
    { "${starter[@]}" "$work/ask" 2>/dev/null || true; } | sed -n 's/^capability //p'
  fi
  rm -rf "$work"
}

# gpu_architecture LAUNCHER BUILD: what to compile for, as sm_90. SBPSAT_CUDA_ARCH may name it: 90, sm_90 or HOPPER90.
gpu_architecture() {
  local number=${SBPSAT_CUDA_ARCH:-}
  number=${number##*[!0-9]}
  [[ -n $number || -z ${SBPSAT_CUDA_ARCH:-} ]] || fail "SBPSAT_CUDA_ARCH is '$SBPSAT_CUDA_ARCH': expected a name such as sm_90"
  [[ -n $number ]] || number=$(ask_gpu "$1")
  if [[ -z $number ]]; then
    number=$(sed -n 's/^Kokkos_DIR:PATH=.*cuda-sm_\([0-9]*\).*/\1/p' "$2/CMakeCache.txt" 2>/dev/null || true)
    say "no GPU was found, so this build is for sm_${number:=80}. For another, set SBPSAT_CUDA_ARCH: sm_90 is an H100."
  fi
  nvcc --list-gpu-code | grep -x "sm_$number" ||
    fail "this nvcc cannot compile for sm_$number: use a CUDA toolkit that can. It knows $(nvcc --list-gpu-code | xargs)."
}
