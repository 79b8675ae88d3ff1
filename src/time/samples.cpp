#include "time/samples.hpp"

#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

double greatest_entry(const ExecutionSpace& exec, const Terms& terms, std::size_t size) {
  double greatest = 0;
  Kokkos::parallel_reduce(
      "sbpsat::Forcing::size", Range(exec, 0, terms.count == 0 ? 0 : static_cast<int>(size)),
      KOKKOS_LAMBDA(int i, double& most) {
        double sum = 0;
        for (int t = 0; t < terms.count; ++t) sum += terms.factors[t] * terms.vectors[t][i];
        if (!(math::fabs(sum) <= most)) most = math::isnan(sum) ? HUGE_VAL : math::fabs(sum);
      },
      Kokkos::Max<double>(greatest));
  return std::max(greatest, 0.0);
}

double weighted_magnitude(const ExecutionSpace& exec, const Terms& terms, const ConstVector& weights) {
  double total = 0;
  Kokkos::parallel_reduce(
      "sbpsat::Forcing::mean", Range(exec, 0, terms.count == 0 ? 0 : static_cast<int>(weights.size())),
      KOKKOS_LAMBDA(int i, double& part) {
        double sum = 0;
        for (int t = 0; t < terms.count; ++t) sum += terms.factors[t] * terms.vectors[t][i];
        part += weights(i) * math::fabs(sum);
      },
      total);
  return total;
}

}  // namespace

ForcingSamples::ForcingSamples(const ExecutionSpace& exec, const Operator& op, Forcing forcing, int slots)
    : op_(op), forcing_(std::move(forcing)), slots_(slots) {
  const std::size_t size = op.space().size(), boundary_size = op.space().boundary_weights().size();
  op.ranks().together([&] {
    if (terms() > Forcing::max_terms)
      refuse("a Forcing has at most ", Forcing::max_terms,
             " terms; put the rest in its source and boundary fields");
    for (const Forcing::Term& term : forcing_.terms) {
      if (term.boundary.size() > 0)
        require_size(term.boundary.size(), boundary_size, "a forcing term's boundary vector");
      if (term.source.size() > 0) require_size(term.source.size(), size, "a forcing term's source");
    }
  });
  const auto vector = [&](bool is_needed, std::size_t entries) {
    return is_needed ? allocate<double>(exec, "sbpsat::Forcing::sample", entries) : Vector();
  };
  inverse_capacity_ = vector(op.has_capacity(), size);
  unscaled_ = vector(op.has_capacity() && forcing_.source, size);
  multiply(exec, op.space().weights(), op.diffusion().inverse_mass(), 0, inverse_capacity_);
  for (Forcing::Term& term : forcing_.terms) {
    if (term.source.size() == 0 || !op.has_capacity()) continue;
    term.source = scaled_.emplace_back(term.source, vector(true, size)).second;
  }
  refresh(exec);
  for (Slot& slot : slots_)
    slot = {{},
            vector(static_cast<bool>(forcing_.source), size),
            vector(static_cast<bool>(forcing_.boundary), boundary_size)};
}

void ForcingSamples::refresh(const ExecutionSpace& exec) {
  for (const auto& [given, scaled] : scaled_) multiply(exec, inverse_capacity_, given, 0, scaled);
}

double ForcingSamples::fingerprint(const ExecutionSpace& exec) const {
  // Each View's bits count, since their sizes may be far apart.
  std::uint64_t hash = 0;
  for (const Forcing::Term& term : forcing_.terms)
    for (const ConstVector& view : {term.source, term.boundary})
      hash = 31 * hash + std::hash<double>()(local_fingerprint(exec, view));
  return op_.ranks().sum(static_cast<double>(hash >> 32U));
}

double ForcingSamples::amplitude(int term, double time) const {
  const double value = forcing_.terms[term].amplitude ? forcing_.terms[term].amplitude(time) : 1;
  if (!std::isfinite(value)) give_up("the source or a boundary value is not finite at t = ", time);
  return value;
}

void ForcingSamples::take(const ExecutionSpace& exec, int slot, double time, bool with_fields) {
  Slot& sample = slots_[slot];
  for (int term = 0; term < terms(); ++term) sample.amplitudes[term] = amplitude(term, time);
  if (!with_fields) return;
  if (forcing_.boundary) forcing_.boundary(exec, time, sample.boundary);
  if (!forcing_.source) return;
  forcing_.source(exec, time, op_.has_capacity() ? unscaled_ : sample.source);
  if (op_.has_capacity()) multiply(exec, inverse_capacity_, unscaled_, 0, sample.source);
}

void ForcingSamples::add(const double* weights, int count, double source_factor, Terms& source,
                         Terms& boundary) const {
  const auto add_both = [&](double weight, Input volume, Input values) {
    if (!volume.empty()) source.add(source_factor * weight, volume);
    if (!values.empty()) boundary.add(weight, values);
  };
  for (int term = 0; term < terms(); ++term) {
    double sum = 0, size = 0;
    for (int s = 0; s < count; ++s) {
      sum += weights[s] * slots_[s].amplitudes[term];
      size += std::abs(weights[s] * slots_[s].amplitudes[term]);
    }
    // The change of a constant term is zero, and then its vectors are not read.
    add_both(std::abs(sum) < 1e-15 * size ? 0 : sum, forcing_.terms[term].source,
             forcing_.terms[term].boundary);
  }
  for (int s = 0; s < count; ++s) add_both(weights[s], slots_[s].source, slots_[s].boundary);
}

std::array<double, 2> ForcingSamples::field_sizes(const ExecutionSpace& exec,
                                                  const std::vector<double>& weights) const {
  const auto size_of = [&](Vector Slot::*field, const ConstVector& quadrature) {
    if (!(field == &Slot::source ? forcing_.source : forcing_.boundary)) return 0.0;
    const Communicator& ranks = op_.ranks();
    Terms terms;
    for (std::size_t s = 0; s < weights.size(); ++s) terms.add(weights[s], slots_[s].*field);
    const double size = forcing_.field_tolerance > 0
                            ? ranks.sum(weighted_magnitude(exec, terms, quadrature))
                            : ranks.max(greatest_entry(exec, terms, quadrature.size()));
    if (!std::isfinite(size)) give_up("the source or a boundary value is no longer finite");
    return size;
  };
  return {size_of(&Slot::source, op_.space().weights()),
          size_of(&Slot::boundary, op_.space().boundary_weights())};
}

std::vector<double> ForcingSamples::effects(const ExecutionSpace& exec) const {
  const Vector rate = allocate<double>(exec, "sbpsat::Forcing::effect", op_.space().size());
  const auto effect = [&](Input source, Input boundary) {
    combine(exec, {}, rate);
    Apply call = Apply::rate(1, rate, rate);
    call.terms.add(1, source);
    call.boundary.add(1, boundary);
    op_.apply(exec, call);
    return op_.space().norm(exec, rate);
  };
  std::vector<double> sizes;
  sizes.reserve(terms() + 2);
  for (const Forcing::Term& term : forcing_.terms) sizes.push_back(effect(term.source, term.boundary));
  const std::vector<double> ones(op_.space().boundary_weights().size(), 1);
  sizes.push_back(std::sqrt(op_.space().area(exec)));
  sizes.push_back(forcing_.boundary ? effect({}, upload(exec, "sbpsat::Forcing::ones", ones)) : 0);
  return sizes;
}

}  // namespace sbpsat::detail
