#include "operator/diffusion_data.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

void require_vectors(const SpaceData& space, Input in, Input out) {
  require_size(in.size(), space.size(), "the input vector");
  require_size(out.size(), space.size(), "the output vector");
}

void add_boundary_values(const SpaceData& space, Input values, Call& call) {
  if (values.empty()) return;
  require_size(values.size(), space.boundary_points.size(), "the boundary vector");
  call.boundary.add(1, values.data());
}

void apply_with(const ExecutionSpace& exec, DiffusionData& op, const kernels::SatRows& sat, double alpha,
                Input u, double beta, Output y) {
  op.require_matrix_free();
  require_vectors(op.space, u, y);
  Call call = op.call({sat, 0}, u.data(), y.data());
  call.update.alpha = alpha;
  call.update.terms.add(beta, y.data());
  op.run(exec, call);
}

/// y = H D² u + beta y. The formula gives -H D² u if each element takes its own whole flux, and no jumps.
void weak_second_derivative(const ExecutionSpace& exec, DiffusionData& op, Input u, double beta, Output y) {
  require_vectors(op.space, u, y);
  Call call = op.call({{op.ones(), op.zeros(), op.zeros(), op.zeros()}, 0}, u.data(), y.data());
  call.coupling = kernels::Coupling::own;
  call.update.reaction = nullptr;
  call.update.alpha = -1;
  call.update.terms.add(beta, y.data());
  op.run(exec, call);
}

}  // namespace

Diffusion::Diffusion(const ExecutionSpace& exec, const Space& space, const Array<const Tensor>& diffusivity,
                     const std::vector<Boundary>& boundaries, const Sat& sat,
                     const DiffusionOptions& options) {
  const Region region("sbpsat::Diffusion");
  data_ = std::make_shared<DiffusionData>(exec, space, diffusivity, boundaries, sat, options);
  wait_for(exec);
}

const Space& Diffusion::space() const { return data_->handle; }
const Sat& Diffusion::sat() const { return data_->sat; }
const SatProperties& Diffusion::properties() const { return data_->properties; }
Array<const Tensor> Diffusion::diffusivity() const { return data_->diffusivity; }
ConstVector Diffusion::mass() const { return data_->mass.values; }
ConstVector Diffusion::inverse_mass() const { return data_->mass.inverse; }
Array<const int> Diffusion::boundary_parts() const { return data_->conditions.node_parts; }
const std::vector<GlobalIndex>& Diffusion::facet_counts() const { return data_->conditions.counts; }
std::int64_t Diffusion::applies() const { return data_->applies; }

void Diffusion::set_diffusivity(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity) {
  data_->tensors.update(exec, diffusivity);
  data_->facets.update(exec, diffusivity);
  data_->diffusivity = diffusivity;
  ++data_->version;
}

void Diffusion::apply(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta, Output y) const {
  apply_with(exec, *data_, data_->facets.rows(), alpha, u, beta, y);
}

void Diffusion::apply_transpose(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta,
                                Output y) const {
  apply_with(exec, *data_, data_->facets.transposed(), alpha, u, beta, y);
}

void Diffusion::load(const ExecutionSpace& exec, Input source, Input boundary_values, Output b) const {
  require_vectors(data_->space, source.empty() ? Input(b) : source, b);
  if (!source.empty() && source.data() == b.data())
    refuse("the load must not be the same View as the source");
  Call call = data_->call(b.data(), b.data());
  call.update.alpha = -1;
  add_boundary_values(data_->space, boundary_values, call);
  combine(exec, {}, b);
  data_->run(exec, call);
  if (!source.empty()) multiply(exec, space().weights(), source, 1, b);
}

void Diffusion::time_derivative(const ExecutionSpace& exec, Input u, Input source, Input boundary_values,
                                Output rate) const {
  data_->require_matrix_free();
  require_vectors(data_->space, u, rate);
  if (!source.empty()) require_size(source.size(), space().size(), "the source");
  if (!source.empty() && source.data() == rate.data())
    refuse("the rate must not be the same View as the source");
  const bool is_fused = !data_->mass.has_capacity || source.empty();
  Call call = is_fused ? data_->rate_call(1, u.data(), rate.data()) : data_->call(u.data(), rate.data());
  add_boundary_values(data_->space, boundary_values, call);
  if (is_fused && !source.empty()) call.update.terms.add(1, source.data());
  data_->run(exec, call);
  if (is_fused) return;
  multiply(exec, space().weights(), source, -1, rate);
  multiply(exec, inverse_mass(), rate, 0, rate);
}

void Diffusion::second_derivative(const ExecutionSpace& exec, Input u, Output y) const {
  weak_second_derivative(exec, *data_, u, 0, y);
  space().apply_inverse_weights(exec, y, y);
}

void Diffusion::sat_terms(const ExecutionSpace& exec, Input u, Input boundary_values, Output y) const {
  data_->require_matrix_free();
  require_vectors(data_->space, u, y);
  if (!u.empty() && u.data() == y.data()) refuse("sat_terms cannot work in place");
  Call call = data_->call(u.data(), y.data());
  call.update.reaction = nullptr;
  add_boundary_values(data_->space, boundary_values, call);
  data_->run(exec, call);
  weak_second_derivative(exec, *data_, u, 1, y);
}

void Diffusion::diagonal(const ExecutionSpace& exec, Output diagonal) const {
  data_->require_matrix_free();
  require_size(diagonal.size(), space().size(), "the diagonal");
  const Vector probe = allocate<double>(exec, "sbpsat::Diffusion::probe", diagonal.size());
  const Vector column = allocate<double>(exec, "sbpsat::Diffusion::column", diagonal.size());
  for (int node = 0; node < data_->space.nodes; ++node) {
    data_->block_column(exec, {data_->facets.rows(), 0}, node, probe, column);
    multiply(exec, probe, column, node == 0 ? 0 : 1, diagonal);
  }
}

void Diffusion::flux(const ExecutionSpace& exec, Input u, Output along_x, Output along_y) const {
  space().gradient(exec, u, along_x, along_y);
  const TensorReader lambda(data_->space, data_->diffusivity);
  double *x = along_x.data(), *y = along_y.data();
  const double* weights = space().weights().data();
  for_each(
      "sbpsat::flux", exec, u.size(), KOKKOS_LAMBDA(int i) {
        if (weights[i] == 0) return;
        const Tensor t = lambda[i];
        const Point gradient{x[i], y[i]};
        x[i] = t.xx * gradient.x + t.xy * gradient.y;
        y[i] = t.xy * gradient.x + t.yy * gradient.y;
      });
}

std::vector<Scalar> Diffusion::boundary_flux(const ExecutionSpace& exec, Input u,
                                             Input boundary_values) const {
  const SpaceData& on = data_->space;
  require_size(u.size(), on.size(), "u");
  const Vector unused = allocate<double>(exec, "sbpsat::Diffusion::unused", on.size());
  Call call = data_->call(u.data(), unused.data());
  add_boundary_values(on, boundary_values, call);
  data_->run(exec, call);

  const Vector at_nodes =
      allocate<double>(exec, "sbpsat::Diffusion::boundary_flux", on.boundary_traces.size());
  const double* phi = data_->slots.data() + on.phi_offset();
  const int *own = on.boundary_traces.data(), *ghost = on.boundary_ghosts.data();
  for_each(
      "sbpsat::boundary_flux", exec, at_nodes.size(),
      KOKKOS_LAMBDA(int i) { at_nodes(i) = phi[ghost[i]] - phi[own[i]]; });
  const auto values = download(exec, at_nodes);
  std::vector<Scalar> sums(facet_counts().size() - 1);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (const int part = data_->conditions.parts[i / on.per_facet]; part >= 0) sums[part] += values[i];
  on.mesh.communicator().sum(sums.data(), static_cast<int>(sums.size()));
  return sums;
}

double Diffusion::diffusivity_jump(const ExecutionSpace& exec) const {
  FacetDiffusivity kappa(exec, data_->space);
  kappa.update(exec, TensorReader(data_->space, data_->diffusivity));
  const double* values = kappa.values.data();
  const int* across = kappa.across.data();
  double jump = 1;
  Kokkos::parallel_reduce(
      "sbpsat::Diffusion::jump", Range(exec, 0, 3 * space().elements()),
      KOKKOS_LAMBDA(int facet, double& greatest) {
        if (across[facet] >= 0 && values[facet] / values[across[facet]] > greatest)
          greatest = values[facet] / values[across[facet]];
      },
      Kokkos::Max<double>(jump));
  return space().mesh().communicator().max(std::max(jump, 1.0));
}

}  // namespace sbpsat
