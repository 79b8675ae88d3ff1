// The kernels' number type is a parameter: in float they give what they do in double, to its precision.
#include "launch/launchers.hpp"
#include "support/fixtures.hpp"

namespace sbpsat::kernels {

template class LauncherFor<ThreadLanes<float>, Shape<Family::gamma, 1, float>>;

namespace {

template <class Number>
using QuadLanes = ThreadLanes<Number, 1>;

/// K u on one block of arbitrary elements, each of which is its own neighbour across every facet.
template <template <class> class Lanes, int Dimension, class Number>
std::vector<double> one_block(ElementClass kind) {
  using Shape = ShapeOf<Dimension, Family::omega, 2, Number>;
  constexpr int width = Lanes<Number>::width, facet_size = Shape::per_facet * width;
  std::vector<Number> numbers(100 * width), out(Shape::nodes * width), values(200 * width);
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] = static_cast<float>(1 + std::sin(1.0 * i * i) / 2);
  std::vector<int> neighbours(Shape::facets * width);
  for (int i = 0; i < Shape::facets * width; ++i)
    neighbours[i] = (i / width + 1) % Shape::facets * facet_size + i % width;
  const std::vector<std::uint8_t> orientations(neighbours.size(), 3);
  const Block block{0, {0, 0, 0, 0}, kind, false};
  const int zero = 0;
  Job<Number> job;
  job.u = job.op.mapping = job.op.tensors = job.op.sat.shares = job.op.sat.p = numbers.data();
  job.op.blocks = &block;
  job.op.modes = 5;
  job.slots = {values.data(), &zero, neighbours.data(), orientations.data()};
  job.update.out = out.data();
  job.update.terms.add(2, Span<const Number>(numbers.data(), out.size()));
  const LauncherFor<Lanes<Number>, Shape> launcher(test::exec());
  if constexpr (Lanes<Number>::simd) {
    for (const Pass pass : {Pass::trace, Pass::element, Pass::finish})
      launcher.launch(test::exec(), job, Sweep{{{{0, pass}}}});
  } else {
    std::fill(neighbours.begin(), neighbours.end(), 0);
    for (const Pass pass : kind == ElementClass::constant ? std::vector{Pass::single}
                                                          : std::vector{Pass::element, Pass::finish})
      launcher.launch(test::exec(), job, GatheringPass{pass, 1, {}});
  }
  return {out.begin(), out.end()};
}

template <template <class> class Lanes, int Dimension>
void compare(ElementClass kind) {
  const double difference = test::mismatch(test::device(one_block<Lanes, Dimension, float>(kind)),
                                           test::device(one_block<Lanes, Dimension, double>(kind)));
  EXPECT_GT(difference, 1e-9);
  EXPECT_LT(difference, 1e-5);
}

TEST(Kernels, TakeEitherNumberType) {
  for (const ElementClass kind : {ElementClass::constant, ElementClass::variable, ElementClass::curved}) {
    compare<SimdLanes, 2>(kind);
    compare<SimdLanes, 3>(kind);
    compare<QuadLanes, 3>(kind);
  }
}

}  // namespace
}  // namespace sbpsat::kernels
