// deal.II's matrix-free symmetric interior-penalty Laplacian on triangles:  dealii-peer DEGREE DOFS
// It runs on one core and prints one JSON object. The caller starts a copy for each core, each with its share
// of the DoFs, so deal.II pays nothing for threads or messages.
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <chrono>
#include <cstdio>

namespace {

using namespace dealii;
using Field = LinearAlgebra::distributed::Vector<double>;
using Data = MatrixFree<2, double>;
using Range = std::pair<unsigned, unsigned>;
using OnFace = FEFaceEvaluation<2, -1, 0, 1, double>;
const auto value_and_gradient = EvaluationFlags::values | EvaluationFlags::gradients;

struct InteriorPenalty {
  double penalty;

  void cells(const Data& data, Field& out, const Field& in, const Range& range) const {
    FEEvaluation<2, -1, 0, 1, double> cell(data, range);
    for (unsigned batch = range.first; batch < range.second; ++batch) {
      cell.reinit(batch);
      cell.gather_evaluate(in, EvaluationFlags::gradients);
      for (unsigned q = 0; q < cell.n_q_points; ++q) cell.submit_gradient(cell.get_gradient(q), q);
      cell.integrate_scatter(EvaluationFlags::gradients, out);
    }
  }

  void faces(const Data& data, Field& out, const Field& in, const Range& range) const {
    OnFace own(data, range, true), other(data, range, false);
    for (unsigned batch = range.first; batch < range.second; ++batch) {
      for (OnFace* side : {&own, &other}) {
        side->reinit(batch);
        side->gather_evaluate(in, value_and_gradient);
      }
      for (unsigned q = 0; q < own.n_q_points; ++q) {
        const auto jump = own.get_value(q) - other.get_value(q);
        const auto flux =
            penalty * jump - 0.5 * (own.get_normal_derivative(q) + other.get_normal_derivative(q));
        own.submit_value(flux, q);
        other.submit_value(-flux, q);
        for (OnFace* side : {&own, &other}) side->submit_normal_derivative(-0.5 * jump, q);
      }
      for (OnFace* side : {&own, &other}) side->integrate_scatter(value_and_gradient, out);
    }
  }

  void boundary(const Data& data, Field& out, const Field& in, const Range& range) const {
    OnFace own(data, range, true);
    for (unsigned batch = range.first; batch < range.second; ++batch) {
      own.reinit(batch);
      own.gather_evaluate(in, value_and_gradient);
      for (unsigned q = 0; q < own.n_q_points; ++q) {
        const auto value = own.get_value(q);
        own.submit_value(2 * penalty * value - own.get_normal_derivative(q), q);
        own.submit_normal_derivative(-value, q);
      }
      own.integrate_scatter(value_and_gradient, out);
    }
  }
};

}  // namespace

int main(int argc, char** argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  if (argc != 3) return 2;
  const unsigned degree = std::stoi(argv[1]);
  const FE_SimplexDGP<2> element(degree);
  const auto cells = static_cast<unsigned>(std::sqrt(std::stod(argv[2]) / element.n_dofs_per_cell() / 2));
  Triangulation<2> mesh;
  GridGenerator::subdivided_hyper_cube_with_simplices(mesh, cells);
  DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(element);
  Data::AdditionalData settings;
  settings.tasks_parallel_scheme = Data::AdditionalData::none;
  settings.mapping_update_flags = settings.mapping_update_flags_inner_faces =
      settings.mapping_update_flags_boundary_faces = update_values | update_gradients;
  AffineConstraints<double> none;
  none.close();
  Data data;
  data.reinit(MappingFE<2>(FE_SimplexP<2>(1)), dofs, none, QGaussSimplex<2>(degree + 1), settings);

  const InteriorPenalty op{4.0 * (degree + 1) * (degree + 1) * cells};
  Field in, out;
  data.initialize_dof_vector(in);
  data.initialize_dof_vector(out);
  in = 1;
  double best = HUGE_VAL;
  for (int repeat = 0; repeat < 15; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    data.loop(&InteriorPenalty::cells, &InteriorPenalty::faces, &InteriorPenalty::boundary, &op, out, in,
              true);
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  // For u = 1 only the boundary's penalty remains.
  if (std::abs(in * out / (8 * op.penalty) - 1) > 1e-6) return 1;
  std::printf("{\"dofs\": %u, \"apply\": %.6g, \"simd_width\": %zu, \"version\": \"%s\"}\n",
              static_cast<unsigned>(dofs.n_dofs()), dofs.n_dofs() / best, VectorizedArray<double>::size(),
              DEAL_II_PACKAGE_VERSION);
}
