#include "cpu/simd_lanes.hpp"
#include "tetrahedra/launch.hpp"

namespace sbpsat::kernels::tetrahedra {

static_assert(4 * SimdLanes::width <= detail::device_lanes,
              "Tables::zeros must hold the rows of all four facets");

const Kernels& cpu_kernels(Family family, int degree) {
  return family == Family::omega   ? of_degree<SimdLanes, Family::omega>(degree)
         : family == Family::gamma ? of_degree<SimdLanes, Family::gamma>(degree)
                                   : of_degree<SimdLanes, Family::diag_e>(degree);
}

}  // namespace sbpsat::kernels::tetrahedra
