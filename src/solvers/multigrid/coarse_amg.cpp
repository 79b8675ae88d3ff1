#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

#include <limits>

#include "parallel/rendezvous.hpp"
#include "solvers/multigrid/coarse_solver.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// A hypre that was built for GPUs takes every pointer for the device's, unless told otherwise.
class OnHost {
 public:
  OnHost() {
    [[maybe_unused]] static const HYPRE_Int started = HYPRE_Init();
#if HYPRE_RELEASE_NUMBER >= 22700
    HYPRE_GetMemoryLocation(&location_);
    HYPRE_GetExecutionPolicy(&policy_);
#endif
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
  }
  OnHost(const OnHost&) = delete;
  OnHost& operator=(const OnHost&) = delete;
  ~OnHost() {
    HYPRE_SetMemoryLocation(location_);
    HYPRE_SetExecutionPolicy(policy_);
  }

 private:
  HYPRE_MemoryLocation location_ = HYPRE_MEMORY_DEVICE;  // hypre's defaults, where it cannot be asked
  HYPRE_ExecutionPolicy policy_ = HYPRE_EXEC_DEVICE;
};

class BoomerAmg {
 public:
  BoomerAmg(const Communicator& ranks, const SparseRows& matrix, const std::vector<GlobalIndex>& numbers,
            const std::vector<double>& owned, int dimension)
      : ranks_(ranks) {
    const OnHost on_host;
    for (int row = 0; row < matrix.rows(); ++row)
      if (owned[row] != 0) {
        rows_.push_back(row);
        own_numbers_.push_back(static_cast<HYPRE_BigInt>(numbers[row]));
      }
    if (ranks.sum(static_cast<double>(rows_.size())) >=
        static_cast<double>(std::numeric_limits<HYPRE_BigInt>::max()))
      refuse("the mesh has too many vertices for this hypre: build it with 64-bit indices");
    const auto first = static_cast<HYPRE_BigInt>(count_below(ranks, static_cast<GlobalIndex>(rows_.size())));
    const HYPRE_BigInt last = first + static_cast<HYPRE_BigInt>(rows_.size()) - 1;

    HYPRE_IJMatrixCreate(ranks.native(), first, last, first, last, &matrix_);
    HYPRE_IJMatrixSetObjectType(matrix_, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize_v2(matrix_, HYPRE_MEMORY_HOST);
    std::vector<HYPRE_BigInt> columns;
    for (int row = 0; row < matrix.rows(); ++row) {
      columns.clear();
      for (int entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry)
        columns.push_back(static_cast<HYPRE_BigInt>(numbers[matrix.indices[entry]]));
      auto count = static_cast<HYPRE_Int>(columns.size());
      const auto number = static_cast<HYPRE_BigInt>(numbers[row]);
      HYPRE_IJMatrixAddToValues(matrix_, 1, &count, &number, columns.data(),
                                &matrix.values[matrix.starts[row]]);
    }
    HYPRE_IJMatrixAssemble(matrix_);
    for (HYPRE_IJVector* vector : {&b_, &x_}) {
      HYPRE_IJVectorCreate(ranks.native(), first, last, vector);
      HYPRE_IJVectorSetObjectType(*vector, HYPRE_PARCSR);
      HYPRE_IJVectorInitialize_v2(*vector, HYPRE_MEMORY_HOST);
      HYPRE_IJVectorAssemble(*vector);
    }

    // A fixed number of symmetric cycles, so that CG sees one symmetric operator.
    HYPRE_BoomerAMGCreate(&solver_);
    HYPRE_BoomerAMGSetMaxIter(solver_, 3);
    HYPRE_BoomerAMGSetTol(solver_, 0);
    HYPRE_BoomerAMGSetRelaxType(solver_, 8);  // l1-scaled symmetric Gauss-Seidel
    // Falgout coarsening with classical interpolation is the stronger in 2D. In 3D its levels fill in, so
    // hypre's defaults stay.
    if (dimension == 2) {
      HYPRE_BoomerAMGSetCoarsenType(solver_, 6);
      HYPRE_BoomerAMGSetInterpType(solver_, 0);
      HYPRE_BoomerAMGSetPMaxElmts(solver_, 0);
    }
    HYPRE_BoomerAMGSetMaxCoarseSize(solver_, 100);
    if (ranks.max(call(HYPRE_BoomerAMGSetup)) != 0)
      give_up("hypre could not set up multigrid's coarsest level");
  }
  BoomerAmg(const BoomerAmg&) = delete;
  BoomerAmg& operator=(const BoomerAmg&) = delete;
  ~BoomerAmg() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized != 0) return;  // hypre would call MPI, which aborts
    const OnHost on_host;
    HYPRE_BoomerAMGDestroy(solver_);
    HYPRE_IJVectorDestroy(x_);
    HYPRE_IJVectorDestroy(b_);
    HYPRE_IJMatrixDestroy(matrix_);
  }

  void solve(std::vector<double>& values) {
    const OnHost on_host;
    const auto count = static_cast<HYPRE_Int>(rows_.size());
    std::vector<double> own(count);
    HYPRE_IJVectorSetValues(x_, count, own_numbers_.data(), own.data());
    for (int i = 0; i < count; ++i) own[i] = values[rows_[i]];
    HYPRE_IJVectorSetValues(b_, count, own_numbers_.data(), own.data());
    call(HYPRE_BoomerAMGSolve);
    HYPRE_IJVectorGetValues(x_, count, own_numbers_.data(), own.data());
    std::fill(values.begin(), values.end(), 0);
    for (int i = 0; i < count; ++i) values[rows_[i]] = own[i];
  }

 private:
  HYPRE_Int call(HYPRE_Int (*function)(HYPRE_Solver, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_ParVector)) {
    void *matrix = nullptr, *b = nullptr, *x = nullptr;
    HYPRE_IJMatrixGetObject(matrix_, &matrix);
    HYPRE_IJVectorGetObject(b_, &b);
    HYPRE_IJVectorGetObject(x_, &x);
    HYPRE_ClearAllErrors();
    return function(solver_, static_cast<HYPRE_ParCSRMatrix>(matrix), static_cast<HYPRE_ParVector>(b),
                    static_cast<HYPRE_ParVector>(x));
  }

  Communicator ranks_;
  std::vector<int> rows_;
  std::vector<HYPRE_BigInt> own_numbers_;
  HYPRE_IJMatrix matrix_ = nullptr;
  HYPRE_IJVector b_ = nullptr, x_ = nullptr;
  HYPRE_Solver solver_ = nullptr;
};

}  // namespace

CoarseSolver amg_solver(const Communicator& ranks, const SparseRows& matrix,
                        const std::vector<GlobalIndex>& numbers, const std::vector<double>& owned,
                        int dimension) {
  return [amg = std::make_shared<BoomerAmg>(ranks, matrix, numbers, owned, dimension)](
             std::vector<double>& values) { amg->solve(values); };
}

}  // namespace sbpsat::detail
