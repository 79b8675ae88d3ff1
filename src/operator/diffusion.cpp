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
  require_size(values.size(), space.boundary.points.size(), "the boundary vector");
  call.boundary.add(1, values);
}

void apply_with(const ExecutionSpace& exec, DiffusionData& op, Form form, double alpha, Input u, double beta,
                Output y) {
  op.require_matrix_free();
  require_vectors(op.space, u, y);
  Call call = op.call(exec, {u, y, alpha, form});
  call.update.terms.add(beta, y);
  op.run(exec, call);
}

/// y = H D² u + beta y. The formula gives -H D² u if each element takes its own whole flux, and no jumps.
void weak_second_derivative(const ExecutionSpace& exec, DiffusionData& op, Input u, double beta, Output y) {
  require_vectors(op.space, u, y);
  Call call = op.call(exec, {u, y, -1});
  call.sat = op.without_shares(call.sat, true);
  call.coupling = kernels::Coupling::own;
  call.update.reaction = nullptr;
  call.update.terms.add(beta, y);
  op.run(exec, call);
}

/// `z` is null on triangles.
void times_diffusivity(const ExecutionSpace& exec, const DiffusionData& op, double* x, double* y, double* z) {
  const TensorReader lambda(op.space, op.diffusivity);
  const double* weights = op.space.geometry.weights.data();
  for_each(
      "sbpsat::flux", exec, op.space.size(), KOKKOS_LAMBDA(int i) {
        if (weights[i] == 0) return;
        const Point3 flux =
            lambda.factor(i) * lambda.unscaled(i) * Point3{x[i], y[i], z == nullptr ? 0 : z[i]};
        x[i] = flux.x;
        y[i] = flux.y;
        if (z != nullptr) z[i] = flux.z;
      });
}

/// λ as a nonlinear problem has left it. Only then does it allocate, and wait for all instances.
template <class Value>
Array<const Value> with_factor(const Array<const Value>& lambda, const ConstVector& factor) {
  if (factor.size() == 0) return lambda;
  constexpr int width = sizeof(Value) / sizeof(double);
  Kokkos::fence();
  const ExecutionSpace exec;
  Array<Value> product = allocate<Value>(exec, "sbpsat::Diffusion::diffusivity", factor.size());
  const auto* in = reinterpret_cast<const double*>(lambda.data());
  auto* out = reinterpret_cast<double*>(product.data());
  const std::ptrdiff_t stride = lambda.size() == 1 ? 0 : width;
  for_each(
      "sbpsat::Diffusion::diffusivity", exec, factor.size(), KOKKOS_LAMBDA(int i) {
        for (int k = 0; k < width; ++k) out[std::ptrdiff_t{i} * width + k] = factor(i) * in[i * stride + k];
      });
  wait_for(exec);
  return product;
}

}  // namespace

Diffusion::Diffusion(const ExecutionSpace& exec, const Space& space, const Array<const Tensor>& diffusivity,
                     const std::vector<Boundary>& boundaries, const Sat& sat,
                     const DiffusionOptions& options) {
  build(exec, space, {2, diffusivity, {}}, boundaries, sat, options);
}

void Diffusion::build(const ExecutionSpace& exec, const Space& space, const Diffusivity& diffusivity,
                      const std::vector<Boundary>& boundaries, const Sat& sat,
                      const DiffusionOptions& options) {
  const Region region("sbpsat::Diffusion");
  data_ = std::make_shared<DiffusionData>(
      exec, space, diffusivity, Conditions(exec, space.data(), boundaries, options.contacts), sat, options);
  wait_for(exec);
}

const Space& Diffusion::space() const { return data_->handle; }
const Sat& Diffusion::sat() const { return data_->sat; }
const SatProperties& Diffusion::properties() const { return data_->properties; }
Array<const Tensor> Diffusion::diffusivity() const {
  require_dimension(space().dimension(), 2, "Diffusion::diffusivity");
  return with_factor(data_->diffusivity.plane, data_->diffusivity.factor);
}
Array<const Tensor3> Diffusion::diffusivity3() const {
  require_dimension(space().dimension(), 3, "Diffusion::diffusivity3");
  return with_factor(data_->diffusivity.solid, data_->diffusivity.factor);
}
ConstVector Diffusion::mass() const { return data_->mass.values; }
ConstVector Diffusion::inverse_mass() const { return data_->mass.inverse; }
Array<const int> Diffusion::boundary_parts() const { return data_->conditions.node_parts; }
const std::vector<GlobalIndex>& Diffusion::facet_counts() const { return data_->conditions.counts; }
const std::vector<std::string>& Diffusion::warnings() const { return data_->conditions.warnings; }
const std::vector<SelectionFault>& Diffusion::axis_faults() const { return data_->conditions.axis_faults; }
std::int64_t Diffusion::applies() const { return *data_->applies; }

void Diffusion::set_diffusivity(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity) {
  replace(exec, {2, diffusivity, {}});
}

void Diffusion::replace(const ExecutionSpace& exec, const Diffusivity& diffusivity) {
  data_->tensors.update(exec, diffusivity);
  data_->facets.update(exec, diffusivity);
  data_->diffusivity = diffusivity;
  ++data_->version;
}

void Diffusion::apply(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta, Output y) const {
  apply_with(exec, *data_, Form::own, alpha, u, beta, y);
}

void Diffusion::apply_transpose(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta,
                                Output y) const {
  apply_with(exec, *data_, Form::transposed, alpha, u, beta, y);
}

void Diffusion::load(const ExecutionSpace& exec, Input source, Input boundary_values, Output b) const {
  require_vectors(data_->space, source.empty() ? Input(b) : source, b);
  if (!source.empty() && source.data() == b.data())
    refuse("the load must not be the same View as the source");
  Call call = data_->call(exec, {b, b, -1});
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
  Call call = data_->call(exec, is_fused ? Apply::rate(1, u, rate) : Apply{u, rate});
  add_boundary_values(data_->space, boundary_values, call);
  if (is_fused && !source.empty()) call.update.terms.add(1, source);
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
  Call call = data_->call(exec, {u, y});
  call.update.reaction = nullptr;
  add_boundary_values(data_->space, boundary_values, call);
  data_->run(exec, call);
  weak_second_derivative(exec, *data_, u, 1, y);
}

void Diffusion::diagonal(const ExecutionSpace& exec, Output diagonal) const {
  data_->require_matrix_free();
  space().mesh().communicator().together(
      [&] { require_size(diagonal.size(), space().size(), "the diagonal"); });
  const Vector probe = allocate<double>(exec, "sbpsat::Diffusion::probe", diagonal.size());
  const Vector column = allocate<double>(exec, "sbpsat::Diffusion::column", diagonal.size());
  for (int node = 0; node < data_->space.nodes; ++node) {
    block_column(exec, Operator(*this), {probe, column}, node, probe);
    multiply(exec, probe, column, node == 0 ? 0 : 1, diagonal);
  }
}

void Diffusion::flux(const ExecutionSpace& exec, Input u, Output along_x, Output along_y) const {
  space().gradient(exec, u, along_x, along_y);
  times_diffusivity(exec, *data_, along_x.data(), along_y.data(), nullptr);
}

void Diffusion::flux(const ExecutionSpace& exec, Input u, Output along_x, Output along_y,
                     Output along_z) const {
  space().gradient(exec, u, along_x, along_y, along_z);
  times_diffusivity(exec, *data_, along_x.data(), along_y.data(), along_z.data());
}

std::vector<Scalar> Diffusion::boundary_flux(const ExecutionSpace& exec, Input u,
                                             Input boundary_values) const {
  return data_->boundary_flux(exec, u, boundary_values, {});
}

double Diffusion::diffusivity_jump(const ExecutionSpace& exec) const {
  FacetDiffusivity kappa(exec, data_->space, data_->conditions.contacts);
  kappa.update(exec, TensorReader(data_->space, data_->diffusivity));
  const double* values = kappa.values.data();
  const int* across = kappa.across.data();
  double jump = 1;
  Kokkos::parallel_reduce(
      "sbpsat::Diffusion::jump", Range(exec, 0, space().mesh().data().facet_count()),
      KOKKOS_LAMBDA(int facet, double& greatest) {
        if (across[facet] >= 0 && values[facet] / values[across[facet]] > greatest)
          greatest = values[facet] / values[across[facet]];
      },
      Kokkos::Max<double>(jump));
  return space().mesh().communicator().max(std::max(jump, 1.0));
}

}  // namespace sbpsat
