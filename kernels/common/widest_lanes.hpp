// For a source file that is built with the CPU kernels' flags, or for a GPU.
#pragma once

#include "common/lanes.hpp"
#include "common/small.hpp"

#ifdef SBPSAT_SIMD_LANES
#include "common/simd_lanes.hpp"
#endif

namespace sbpsat::kernels {

/// Its width divides that of every layout.
#ifdef SBPSAT_SIMD_LANES
using WidestLanes = SimdLanes<double>;
#else
using WidestLanes = ThreadLanes<double>;
#endif

}  // namespace sbpsat::kernels
