// In place of hypre, in a build without MPI. Only several ranks ask for it.
#include "solvers/multigrid/coarse_solver.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

CoarseSolver amg_solver(const Communicator&, const SparseRows&, const std::vector<GlobalIndex>&,
                        const std::vector<double>&, int) {
  give_up("hypre is not in this build: set SBPSAT_ENABLE_MPI=ON");
}

}  // namespace sbpsat::detail
