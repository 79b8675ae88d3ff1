#include "time/events.hpp"

#include <algorithm>
#include <cfloat>

#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

Events::Times on_any_rank(const Events::Times& own, const Communicator& ranks) {
  Events::Times times = ranks.all_gather(own);
  for (const double time : times)
    if (std::isnan(time)) refuse("a break or a peak of the forcing is not a number");
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

}  // namespace

Events::Events(const Forcing& forcing, const Communicator& ranks)
    : breaks(on_any_rank(forcing.breaks, ranks)),
      peaks(on_any_rank(forcing.peaks, ranks)),
      is_described(ranks.min(forcing.is_described ? 1 : 0) > 0 || !breaks.empty() || !peaks.empty() ||
                   (!forcing.source && !forcing.boundary &&
                    std::none_of(forcing.terms.begin(), forcing.terms.end(),
                                 [](const Forcing::Term& term) { return term.amplitude != nullptr; }))) {}

double Events::margin(double time, double step) {
  return std::min(step / 4, 32 * DBL_EPSILON * (std::abs(time) + step));
}

double Events::next_break(double time, double end) const {
  const auto next = std::upper_bound(breaks.begin(), breaks.end(), time + 16 * DBL_EPSILON * std::abs(time));
  return next == breaks.end() || *next >= end - 16 * DBL_EPSILON * std::abs(end) ? end : *next;
}

double Events::last_break(double time) const {
  const auto next = std::lower_bound(breaks.begin(), breaks.end(), time - 16 * DBL_EPSILON * std::abs(time));
  return next == breaks.begin() ? -HUGE_VAL : *(next - 1);
}

std::size_t Events::count_breaks(double from, double to) const {
  return std::upper_bound(breaks.begin(), breaks.end(), to) -
         std::upper_bound(breaks.begin(), breaks.end(), from);
}

Events::Times::const_iterator Events::peak_after(double time) const {
  return std::upper_bound(peaks.begin(), peaks.end(), time);
}

}  // namespace sbpsat::detail
