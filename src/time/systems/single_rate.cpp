#include "time/systems/single_rate.hpp"

#include <cfloat>

#include "operator/field_norm.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// The least and the greatest value at a node, on all ranks.
std::array<double, 2> nodal_range(const ExecutionSpace& exec, const Space& space, Input u) {
  const double *values = u.data(), *weights = space.weights().data();
  Kokkos::MinMaxScalar<double> range{};
  Kokkos::parallel_reduce(
      "sbpsat::single::range", Range(exec, 0, static_cast<int>(u.size())),
      KOKKOS_LAMBDA(int i, Kokkos::MinMaxScalar<double>& own) {
        if (weights[i] > 0 && values[i] < own.min_val) own.min_val = values[i];
        if (weights[i] > 0 && values[i] > own.max_val) own.max_val = values[i];
      },
      Kokkos::MinMax<double>(range));
  return {space.mesh().communicator().min(range.min_val), space.mesh().communicator().max(range.max_val)};
}

}  // namespace

void SingleForcing::add(const ExecutionSpace& exec, const double* weights, int count, ApplyOf<float>& apply) {
  const std::size_t size = apply.out.size();
  const auto& terms = samples_->forcing().terms;
  Terms sources, others;
  samples_->add(weights, count, -apply.alpha, sources, apply.boundary);
  for (int t = 0; t < sources.count; ++t) {
    const Input source(sources.vectors[t], size);
    const auto [shape, is_new] = shapes_.try_emplace(source.data());
    const auto is_it = [&](const Forcing::Term& term) { return term.source.data() == source.data(); };
    if (is_new && std::any_of(terms.begin(), terms.end(), is_it) &&
        fits_float(greatest_magnitude(exec, source))) {
      shape->second = allocate<float>(exec, "sbpsat::Forcing::single", size);
      combine(exec, Terms().add(1, source), shape->second);
    }
    shape->second.size() > 0 ? static_cast<void>(apply.terms.add(sources.factors[t], shape->second))
                             : static_cast<void>(others.add(sources.factors[t], source));
  }
  if (others.count == 0) return;
  if (rest_.size() == 0) rest_ = allocate<float>(exec, "sbpsat::Forcing::single", size);
  combine(exec, others, rest_);
  apply.terms.add(1, rest_);
}

SingleRate::SingleRate(Space space, std::vector<Part> parts, Laws::Pass<float> laws, bool has_rates,
                       Fluxes fluxes)
    : space_(std::move(space)),
      parts_(std::move(parts)),
      laws_(std::move(laws)),
      has_rates_(has_rates),
      fluxes_(std::move(fluxes)),
      factors_(parts_.size()) {
  for (const Part& part : parts_) forcings_.emplace_back(part.samples);
}

void SingleRate::resume() {
  for (SingleForcing& forcing : forcings_) forcing.forget();
}

std::string SingleRate::start(const ExecutionSpace& exec, Input y) {
  for (int f = 0; f < static_cast<int>(parts_.size()); ++f) {
    const auto [least, greatest] = nodal_range(exec, space_, part_of(y, space_.size(), f));
    const double magnitude = std::max(-least, greatest), variation = greatest - least;
    if (!fits_float(magnitude))
      return message("values of about ", magnitude, " are beyond the range of a float");
    // The operator and the laws see the rounded sum. A field that is constant but for round-off loses
    // nothing.
    if (variation < 1000 * FLT_EPSILON * magnitude && variation > 1e-12 * magnitude)
      return message("a float would lose a variation of ", variation, " about a value of ", magnitude);
  }
  if (origin_.size() != y.size()) {
    const std::string label = "sbpsat::TimeStepper::single";
    origin_ = allocate<float>(exec, label, y.size());
    u_ = allocate<float>(exec, label, y.size());
    if (has_rates_) rates_ = allocate<float>(exec, label, y.size());
    for (std::size_t f = 0; f < parts_.size(); ++f)
      if (parts_[f].problem != nullptr && parts_[f].problem->terms.diffusivity)
        factors_[f] = allocate<float>(exec, label, space_.size());
  }
  combine(exec, Terms().add(1, y), origin_);
  return "";
}

void SingleRate::rate(const ExecutionSpace& exec, double time, const SingleVector& deviation,
                      const SingleVector& out, double factor, const TermsOf<float>& terms) {
  constexpr double one = 1;
  if (laws_) {
    LawArrays<float> arrays{deviation.data(), rates_.data(), origin_.data(), u_.data()};
    for (std::size_t f = 0; f < parts_.size(); ++f) arrays.factors[f] = factors_[f].data();
    laws_(exec, time, arrays);
  } else {
    combine(exec, TermsOf<float>().add(1, origin_).add(1, deviation), u_);
  }
  if (fluxes_) fluxes_(exec, time, u_.data());
  for (int f = 0; f < static_cast<int>(parts_.size()); ++f) {
    const auto own = [&](const SingleVector& all) { return part_of(Span<float>(all), space_.size(), f); };
    auto apply = ApplyOf<float>::rate(factor, own(u_), own(out));
    apply.terms = terms.part(f * space_.size());
    if (has_rates_) apply.terms.add(factor, own(rates_));
    const Part& part = parts_[f];
    if (part.op == nullptr) {
      combine_single(exec, apply.terms, apply.out);
      continue;
    }
    part.samples->take(exec, 0, time);
    forcings_[f].add(exec, &one, 1, apply);
    part.problem == nullptr ? part.op->apply_single(exec, apply)
                            : part.problem->rate_single(exec, apply, factors_[f]);
  }
}

}  // namespace sbpsat::detail
