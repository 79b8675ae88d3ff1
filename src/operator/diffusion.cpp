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

void apply_with(const ExecutionSpace& exec, DiffusionData& op, Form form, double alpha, Input u, double beta,
                Output y) {
  if (form != Form::no_sat) op.require_matrix_free();
  require_vectors(op.space, u, y);
  Apply apply(u, y, form);
  apply.alpha = alpha;
  apply.has_reaction = form != Form::no_sat;
  apply.terms.add(beta, y);
  op.apply(exec, apply);
}

void apply_with_values(const ExecutionSpace& exec, DiffusionData& op, Apply apply, Input boundary_values) {
  op.require_boundary_vector(boundary_values);
  apply.boundary.add(1, boundary_values);
  op.apply(exec, apply);
}

/// `z` is null on triangles.
void times_diffusivity(const ExecutionSpace& exec, const DiffusionData& op, double* x, double* y, double* z) {
  const TensorReader lambda(op.space, op.coefficients.diffusivity);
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
Array<const Value> with_factor(const DiffusionData& op, const Array<const Value>& lambda) {
  const ConstVector& factor = op.coefficients.diffusivity.factor;
  if (factor.size() == 0) return lambda;
  constexpr int width = sizeof(Value) / sizeof(double);
  Kokkos::fence();
  const ExecutionSpace exec;
  Array<Value> product = allocate<Value>(exec, "sbpsat::Diffusion::diffusivity", factor.size());
  const auto* in = reinterpret_cast<const double*>(lambda.data());
  auto* out = reinterpret_cast<double*>(product.data());
  const TensorReader reader(op.space, op.coefficients.diffusivity);
  const double* weights = op.space.geometry.weights.data();
  for_each(
      "sbpsat::Diffusion::diffusivity", exec, factor.size(), KOKKOS_LAMBDA(int i) {
        for (int k = 0; k < width && weights[i] != 0; ++k)
          out[std::ptrdiff_t{i} * width + k] = reader.factor(i) * in[reader.tensor_of(i) * width + k];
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
  return with_factor(*data_, data_->coefficients.diffusivity.plane);
}
Array<const Tensor3> Diffusion::diffusivity3() const {
  require_dimension(space().dimension(), 3, "Diffusion::diffusivity3");
  return with_factor(*data_, data_->coefficients.diffusivity.solid);
}
ConstVector Diffusion::mass() const { return data_->coefficients.mass.values; }
ConstVector Diffusion::inverse_mass() const { return data_->coefficients.mass.inverse; }
Array<const int> Diffusion::boundary_parts() const { return data_->coefficients.conditions.node_parts; }
Array<const Point3> Diffusion::contact_points() const {
  return data_->coefficients.conditions.contact_points;
}
Array<const int> Diffusion::contact_parts() const { return data_->coefficients.conditions.contact_parts; }
const std::vector<GlobalIndex>& Diffusion::facet_counts() const {
  return data_->coefficients.conditions.counts;
}
const std::vector<std::string>& Diffusion::warnings() const {
  return data_->coefficients.conditions.warnings;
}
const std::vector<SelectionFault>& Diffusion::axis_faults() const {
  return data_->coefficients.conditions.axis_faults;
}
std::int64_t Diffusion::applies() const { return *data_->applies; }

void Diffusion::set_diffusivity(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity) {
  replace(exec, {2, diffusivity, {}});
}

void Diffusion::replace(const ExecutionSpace& exec, const Diffusivity& diffusivity) {
  data_->coefficients.tensors.require_valid(exec, diffusivity);
  data_->coefficients.set_diffusivity(exec, diffusivity);
}

void Diffusion::apply(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta, Output y) const {
  apply_with(exec, *data_, Form::own, alpha, u, beta, y);
}

void Diffusion::apply_transpose(const ExecutionSpace& exec, Scalar alpha, Input u, Scalar beta,
                                Output y) const {
  apply_with(exec, *data_, Form::transposed, alpha, u, beta, y);
}

void Diffusion::apply_single(const ExecutionSpace& exec, Scalar alpha, Span<const float> u, Scalar beta,
                             Span<float> y, bool is_transposed) const {
  data_->require_matrix_free();
  require_size(u.size(), space().size(), "the input vector");
  require_size(y.size(), space().size(), "the output vector");
  ApplyOf<float> apply(u, y, is_transposed ? Form::transposed : Form::own);
  apply.alpha = alpha;
  apply.terms.add(beta, y);
  data_->apply_single(exec, apply);
}

void Diffusion::single_derivative(const ExecutionSpace& exec, Span<const float> u, Input boundary_values,
                                  Span<float> rate) const {
  data_->require_matrix_free();
  require_size(u.size(), space().size(), "the input vector");
  require_size(rate.size(), space().size(), "the output vector");
  data_->require_boundary_vector(boundary_values);
  ApplyOf<float> apply = ApplyOf<float>::rate(1, u, rate);
  apply.boundary.add(1, boundary_values);
  data_->apply_single(exec, apply);
}

void convert(const ExecutionSpace& exec, Input from, const SingleVector& to) {
  require_size(to.size(), from.size(), "the output vector");
  combine(exec, Terms().add(1, from), to);
}

void convert(const ExecutionSpace& exec, const SingleVector& from, Output to) {
  require_size(to.size(), from.size(), "the output vector");
  add_single(exec, {}, from, to);
}

void Diffusion::load(const ExecutionSpace& exec, Input source, Input boundary_values, Output b) const {
  require_vectors(data_->space, source.empty() ? Input(b) : source, b);
  if (!source.empty() && source.data() == b.data())
    refuse("the load must not be the same View as the source");
  data_->require_boundary_vector(boundary_values);
  combine(exec, {}, b);
  Apply apply(b, b);
  apply.alpha = -1;
  apply_with_values(exec, *data_, apply, boundary_values);
  if (!source.empty()) multiply(exec, space().weights(), source, 1, b);
}

void Diffusion::time_derivative(const ExecutionSpace& exec, Input u, Input source, Input boundary_values,
                                Output rate) const {
  data_->require_matrix_free();
  require_vectors(data_->space, u, rate);
  if (!source.empty()) require_size(source.size(), space().size(), "the source");
  if (!source.empty() && source.data() == rate.data())
    refuse("the rate must not be the same View as the source");
  const bool is_fused = !data_->coefficients.mass.has_capacity || source.empty();
  Apply apply = is_fused ? Apply::rate(1, u, rate) : Apply(u, rate);
  if (is_fused) apply.terms.add(1, source);
  apply_with_values(exec, *data_, apply, boundary_values);
  if (is_fused) return;
  multiply(exec, space().weights(), source, -1, rate);
  multiply(exec, inverse_mass(), rate, 0, rate);
}

void Diffusion::second_derivative(const ExecutionSpace& exec, Input u, Output y) const {
  apply_with(exec, *data_, Form::no_sat, -1, u, 0, y);
  space().apply_inverse_weights(exec, y, y);
}

void Diffusion::sat_terms(const ExecutionSpace& exec, Input u, Input boundary_values, Output y) const {
  data_->require_matrix_free();
  require_vectors(data_->space, u, y);
  if (!u.empty() && u.data() == y.data()) refuse("sat_terms cannot work in place");
  Apply apply(u, y);
  apply.has_reaction = false;
  apply_with_values(exec, *data_, apply, boundary_values);
  apply_with(exec, *data_, Form::no_sat, -1, u, 1, y);
}

void Diffusion::diagonal(const ExecutionSpace& exec, Output diagonal) const {
  data_->require_matrix_free();
  space().mesh().communicator().together(
      [&] { require_size(diagonal.size(), space().size(), "the diagonal"); });
  Operator(*this).diagonal(exec, Form::own, 0, diagonal);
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

std::vector<Scalar> Diffusion::boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values,
                                             Output loss) const {
  return data_->boundary_flux(exec, u, boundary_values, {}, loss);
}

double Diffusion::diffusivity_jump(const ExecutionSpace& exec) const {
  const FacetDiffusivity kappa(exec, data_->space, data_->coefficients.conditions,
                               data_->coefficients.diffusivity);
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
