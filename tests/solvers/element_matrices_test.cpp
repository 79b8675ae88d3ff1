// The kernel of element matrices against probing: applies of the operator to unit vectors.
#include "solvers/multigrid/assembly.hpp"
#include "support/algebra.hpp"
#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

using detail::Form;

/// Straight and curved elements, with a constant and a varying λ, a contact, a reaction and each kind of
/// boundary.
std::vector<Diffusion> operators_with_everything(Family family, int degree, const Sat& sat, int dimension) {
  std::vector<Diffusion> all;
  for (const bool is_plain : {true, false}) {
    const Mesh mesh = dimension == 2 ? paper_mesh(14) : box_mesh();
    const Space space = make_space(is_plain         ? mesh
                                   : dimension == 2 ? warp(mesh)
                                                    : warp3(mesh),
                                   family, degree);
    const Vector positive = dimension == 2 ? field(space, [](Point p) { return 1 + p.x; })
                                           : field3(space, [](Point3 p) { return 1 + p.x; });
    DiffusionOptions options{positive, positive};
    options.contacts = {dimension == 2 ? Contact::at(where([](Point p) { return p.y > 2; }), 3)
                                       : Contact::at(where([](Point3 p) { return p.y > 0.7; }), 3)};
    const std::vector<Boundary> boundaries{Boundary::neumann(on("right")), Boundary::robin(on("top"), 2),
                                           Boundary::dirichlet()};
    if (dimension == 2) {
      all.emplace_back(
          exec(), space,
          is_plain ? Space::constant_tensor(exec(), {2, 0.5, 1}) : tensors(space, paper_diffusivity),
          boundaries, sat, options);
    } else {
      all.emplace_back(exec(), space,
                       is_plain ? Space::constant_tensor(exec(), Tensor3{2, 0.5, 0.1, 1, 0.2, 3})
                                : tensors3(space, box_diffusivity),
                       boundaries, sat, options);
    }
  }
  return all;
}

/// For elements that have no neighbour in common, K x on them is their diagonal blocks times x.
void expect_probed_blocks(const Diffusion& diffusion, const std::vector<int>& elements) {
  constexpr double shift = 0.7;
  const detail::Operator op(diffusion);
  const Space& space = diffusion.space();
  const Vector diagonal = space.vector("diagonal"), image = space.vector("image"),
               back = space.vector("back");
  detail::BlockInverse blocks;
  op.invert_blocks(exec(), shift, diagonal, blocks);
  const auto random = host(noise(space, 1)), of_blocks = host(diagonal);
  diffusion.diagonal(exec(), diagonal);
  const auto of_k = host(diagonal);
  for (const int element : elements) {
    const int node = element % space.nodes_per_element(), entry = space.index(element, node);
    std::vector<double> x(space.size());
    x[entry] = 1;
    EXPECT_NEAR(of_k[entry] / host(times(diffusion, device(x)))[entry], 1, 1e-11);
    op.apply(exec(), {device(x), image, Form::symmetric, shift});
    EXPECT_NEAR(of_blocks[entry] / host(image)[entry], 1, 1e-11);
    for (int i = 0; i < space.nodes_per_element(); ++i)
      x[space.index(element, i)] = random[space.index(element, i)];
    op.apply(exec(), {device(x), image, Form::symmetric, shift});
    op.solve_blocks(exec(), blocks, 1, image, back);
    const auto found = host(back);
    for (int i = 0; i < space.nodes_per_element(); ++i)  // the factors are floats
      ASSERT_NEAR(found[space.index(element, i)], x[space.index(element, i)], 1e-3) << element;
  }
}

TEST(ElementMatrices, AreTheDiagonalBlocksOnTriangles) {
  for_each_operator([](Family family, int degree) {
    for_each_sat([&](const Sat& sat) {
      for (const Diffusion& each : operators_with_everything(family, degree, sat, 2))
        expect_probed_blocks(each, {0, 3, 4, 7, 8, 11, 13});
    });
  });
}

TEST(ElementMatrices, AreTheDiagonalBlocksOnTetrahedra) {
  std::size_t count = 0;
  for_each_operator([&](Family family, int degree) {
    for (int repeat = 0; repeat < 2; ++repeat) {
      const Sat sat = Sat::named(Sat::names()[count++ % Sat::names().size()]);
      SCOPED_TRACE(sat.name);
      for (const Diffusion& each : operators_with_everything(family, degree, sat, 3))
        expect_probed_blocks(each, {0, 9, 17, 26, 35, 44, 58, 72});
    }
  });
}

TEST(ElementMatrices, MakeEveryLevelTheGalerkinProduct) {
  using namespace detail;  // NOLINT(google-build-using-namespace)
  constexpr double shift = 3;
  for_each_operator([](Family family, int top) {
    for (const int dimension : {2, 3})
      for (const Diffusion& diffusion :
           operators_with_everything(family, top, top % 2 == 0 ? Sat::sipg() : Sat::ldg(), dimension))
        for (int degree = 1; degree <= top; ++degree) {
          const Operator op(diffusion);
          const ContinuousNodes nodes(op.space().mesh(), op.connectivity(), op.elements(), degree);
          const Transfer transfer(exec(), op, nodes);
          std::vector<double> x(nodes.size), product(nodes.size);
          for (int i = 0; i < nodes.size; ++i) x[i] = std::sin(1.0 + i * i);
          const Vector fine = op.space().vector("fine"), image = op.space().vector("image"),
                       probed = device(x), found = device(x);
          transfer.add_to_fine(exec(), device(x), fine);
          op.apply(exec(), {fine, image, Form::symmetric, shift});
          transfer.to_coarse(exec(), image, probed);

          const SparseRows matrix = assemble_on_host(exec(), op, Form::continuous, shift, nodes, {});
          for (int i = 0; i < nodes.size; ++i)
            for (int at = matrix.starts[i]; at < matrix.starts[i + 1]; ++at)
              product[i] += matrix.values[at] * x[matrix.indices[at]];
          EXPECT_LT(mismatch(probed, device(product)), 1e-9) << dimension << " " << degree;
          Array<float> values;
          const LevelMatrix level =
              level_by_elements(exec(), op, Form::continuous, shift, transfer, 100, values);
          multiply(exec(), level.diagonal, device(x), 0, found);
          levels::evaluate(exec(), level.off_diagonal_times(exec(), device(x)), 1, found);
          EXPECT_LT(mismatch(probed, found), 1e-6) << dimension << " " << degree;
        }
  });
}

}  // namespace
}  // namespace sbpsat::test
