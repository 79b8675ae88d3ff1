#include "operator/diffusion_data.hpp"
#include "reference/polynomials.hpp"
#include "support/algebra.hpp"
#include "support/sums.hpp"

namespace sbpsat::detail {
namespace {

/// For ShapeSurvey, from each element's mean λ and its frame at its last node, which is an inner one if it
/// has any.
struct Strengths {
  TensorReader lambda;
  FrameReader frames;
  float* out;

  KOKKOS_FUNCTION void operator()(int position, double* sums) const {
    const int dimension = lambda.dimension, facets = dimension + 1;
    const int count = lambda.is_uniform && lambda.factors == nullptr ? 1 : lambda.nodes;
    Tensor3 t{0, 0, 0, 0, 0, 0};
    for (int i = 0; i < count; ++i) {
      const Tensor3 a = lambda.at(position, i);
      t = {t.xx + a.xx, t.xy + a.xy, t.xz + a.xz, t.yy + a.yy, t.yz + a.yz, t.zz + a.zz};
    }
    t = 1 / t.xx * t;
    if (dimension == 2) t.zz = 1;
    const Frame frame = frames.at(position, lambda.nodes - 1);
    double strengths[max_corners], least = HUGE_VAL, greatest = 0, total = 0;
    for (int f = 0; f < facets; ++f) {
      const int opposite = dimension == 2 ? (f + 2) % 3 : f;
      const Point3 normal = frame.cofactors(
          opposite == 0 ? Point3{1, 1, dimension - 2.0}
                        : Point3{opposite == 1 ? 1.0 : 0, opposite == 2 ? 1.0 : 0, opposite == 3 ? 1.0 : 0});
      total += strengths[f] = dot(normal, t * normal);
      least = math::fmin(least, strengths[f]);
      greatest = math::fmax(greatest, strengths[f]);
    }
    for (int f = 0; f < facets; ++f) out[facets * position + f] = static_cast<float>(strengths[f] / least);
    if (greatest > ShapeSurvey::thin_strength * least) ++sums[0];
    const double determinant = Frame{{t.xx, t.xy, t.xz}, {t.xy, t.yy, t.yz}, {t.xz, t.yz, t.zz}}.jacobian(),
                 jacobian = frame.jacobian();
    // Over what it is for a regular element. One sliver must not outweigh the mesh.
    const double ratio = total / (dimension == 2 ? math::sqrt(12 * determinant) * jacobian
                                                 : 3 * math::cbrt(4 * determinant * jacobian) * jacobian);
    sums[1] += ratio < 30 ? ratio : 30;
  }
};

}  // namespace

void Operator::apply(const ExecutionSpace& exec, const Apply& apply) const {
  diffusion_.data().apply(exec, apply);
}

void Operator::apply_single(const ExecutionSpace& exec, const ApplyOf<float>& apply) const {
  diffusion_.data().apply_single(exec, apply);
}

LinearMap Operator::map(const ExecutionSpace& exec, Form form, double shift) const {
  return [&exec, op = *this, form, shift](double a, Input x, double b, Input z, Output y) {
    Apply apply(x, y, form, shift);
    apply.alpha = a;
    apply.terms.add(b, z);
    op.apply(exec, apply);
  };
}

bool Operator::is_for_cpu() const { return space().data().is_for_cpu(); }
bool Operator::works_in_place() const { return diffusion_.data().shared->workspace.plan->works_in_place; }
void Operator::require_matrix_free() const { diffusion_.data().require_matrix_free(); }
bool Operator::is_sum_over_facets() const {
  if (!properties().symmetric) return true;  // it gets BR2 or SIPG, with at least their penalties
  return properties().energy_stable && wide_factor(diffusion_.sat(), space().reference()) == 0;
}
bool Operator::has_capacity() const { return diffusion_.data().coefficients.mass.has_capacity; }
int Operator::version() const { return diffusion_.data().coefficients.version; }
const std::vector<int>& Operator::elements() const { return space().data().order.elements; }
const Connectivity& Operator::connectivity() const { return space().data().connectivity; }
ElementNodes Operator::nodes() const {
  return {space().elements(), space().nodes_per_element(), space().lanes()};
}

std::vector<GlobalIndex> Operator::pieces() const {
  const Conditions& conditions = diffusion_.data().coefficients.conditions;
  if (!conditions.has_contacts) return connectivity().pieces(space().mesh().data());
  std::vector<bool> insulates(conditions.kinds.size());
  for (int facet = 0; facet < static_cast<int>(insulates.size()); ++facet)
    insulates[facet] = conditions.is(FacetKind::contact, facet) &&
                       conditions.greatest_conductance[conditions.index[facet]] == 0;
  return connectivity().without(insulates).pieces(space().mesh().data());
}

ContactSurvey Operator::contacts(const ExecutionSpace& exec) const {
  const Coefficients& own = diffusion_.data().coefficients;
  const SpaceData& on = space().data();
  if (!own.conditions.has_contacts) return {};
  const std::vector<double> values =
      download(exec, FacetDiffusivity(exec, on, own.conditions, own.diffusivity).values);
  ContactSurvey survey{own.conditions.is_in_contact()};
  double least = HUGE_VAL, most = 0;  // against the SAT's penalty
  for (int facet = 0; facet < on.cell.facets * on.elements; ++facet) {
    if (!own.conditions.is(FacetKind::contact, facet)) continue;
    const int e = on.cell.element_of(facet), steps = on.reference.degree + 1;
    const double penalty = values[on.cell.facet_of(on.order.positions[e], on.cell.side_of(facet))] * steps *
                           steps / on.mesh.data().least_height(e);
    const double ratio = own.conditions.greatest_conductance[own.conditions.index[facet]] / penalty;
    least = std::min(least, ratio);
    most = std::max(most, ratio);
  }
  survey.has_weak = ranks().min(least) < 0.5;
  survey.has_stiff = ranks().max(most) > 10;
  return survey;
}

ShapeSurvey Operator::shapes(const ExecutionSpace& exec) const {
  const SpaceData& on = space().data();
  const auto strengths = allocate<float>(exec, "sbpsat::Multigrid::strengths",
                                         static_cast<std::size_t>(on.cell.facets) * on.elements);
  auto sums = sums_of<2>("sbpsat::Multigrid::strengths", exec, on.elements,
                         Strengths{TensorReader(on, diffusion_.data().coefficients.diffusivity),
                                   on.geometry.frames, strengths.data()});
  ranks().sum(sums.data(), 2);
  const auto count = static_cast<double>(on.mesh.global_elements());
  return {strengths, sums[0] / count, sums[1] / count};
}

void Operator::diagonal(const ExecutionSpace& exec, Form form, double shift, Output out) const {
  MatrixOutput output;
  output.lanes = space().lanes();
  output.diagonal = out.data();
  combine(exec, {}, out);
  element_matrices(exec, form, shift, identity(space().nodes_per_element()), output);
}

void Operator::invert_blocks(const ExecutionSpace& exec, double shift, Output diagonal,
                             BlockInverse& inverse) const {
  const int nodes = space().nodes_per_element();
  if (inverse.factors.size() == 0)
    inverse.factors = allocate<float>(exec, "sbpsat::Multigrid::factors", space().size() * (nodes + 1) / 2);
  MatrixOutput out;
  out.lanes = space().lanes();
  out.diagonal = diagonal.data();
  out.inverse_factors = inverse.factors.data();
  const int indefinite = element_matrices(exec, Form::symmetric, shift, identity(nodes), out);
  if (ranks().sum(indefinite) > 0)
    give_up("the operator is indefinite, even within single elements. Is the SAT's penalty too small?");
  out.scale = std::sqrt(1 / rescaling(ranks().max(greatest_magnitude(exec, diagonal))));
  if (out.scale != 1)
    element_matrices(exec, Form::symmetric, shift, identity(nodes), out);  // floats were out of range
  inverse.scale = 1 / out.scale / out.scale;
}

void Operator::solve_blocks(const ExecutionSpace& exec, const BlockInverse& blocks, double factor, Input in,
                            Output out) const {
  kernels::Job<Scalar> job;
  job.u = in.data();
  job.update.out = out.data();
  job.update.factors = blocks.factors.data();
  job.update.alpha = factor * blocks.scale;
  space().data().launcher->solve_blocks(exec, job, space().data().blocks);
}

Vector Operator::vector(const ExecutionSpace& exec, const std::string& label) const {
  return allocate<double>(exec, label, space().size());
}

void Operator::fill_elements(const ExecutionSpace& exec, const std::vector<double>& values,
                             Output out) const {
  Kokkos::Array<double, 76> local{};  // diag-e at p = 4 has the most nodes
  if (values.size() > local.size())
    give_up("an element has ", values.size(), " nodes, which is too many to fill");
  std::copy(values.begin(), values.end(), local.data());
  const ElementNodes map = nodes();
  double* entries = out.data();
  for_each(
      "sbpsat::fill_elements", exec, map.elements, KOKKOS_LAMBDA(int position) {
        double* first = entries + map.first(position);
        for (int i = 0; i < map.per_element; ++i) first[i * map.stride] = local[i];
      });
}

std::vector<bool> Operator::anchored(const ExecutionSpace& exec) const {
  const Coefficients& own = diffusion_.data().coefficients;
  const SpaceData& on = space().data();
  std::vector<bool> flags(on.elements);
  for (std::size_t node = 0; node < own.conditions.robin.size(); ++node)
    if (const auto [element, f] = on.boundary.facets[node / on.per_facet];
        own.conditions.is(FacetKind::dirichlet, on.cell.facet_of(element, f)) ||
        own.conditions.robin[node] > 0)
      flags[element] = true;
  const auto reaction = download(exec, own.mass.reaction);
  for (int e = 0; e < on.elements && !reaction.empty(); ++e)
    for (int i = 0; i < on.nodes; ++i)
      if (reaction[on.index(e, i)] > 0) flags[e] = true;
  return flags;
}

}  // namespace sbpsat::detail
