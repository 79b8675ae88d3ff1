#include "operator/peaks.hpp"

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

using Peak = Nonlinearity::Peak;

Peaks::Peaks(const ExecutionSpace& exec, std::vector<Peak> all, bool of_flux) {
  for (const Peak& peak : all)
    if (!(peak.low <= peak.high && peak.stride >= 0))
      refuse("a peak needs low <= high and a stride that is not negative, but one has ", peak.low, ", ",
             peak.high, " and ", peak.stride);
  // Where two overlap, the one with the shorter stride holds.
  std::stable_sort(all.begin(), all.end(), [](const Peak& a, const Peak& b) { return a.stride < b.stride; });
  std::vector<Peak> apart;
  for (Peak peak : all) {
    if (peak.of_flux != of_flux) continue;
    auto next = std::partition_point(apart.begin(), apart.end(),
                                     [&](const Peak& each) { return each.high <= peak.low; });
    for (; next != apart.end() && next->low < peak.high; ++next) {
      if (next->low > peak.low) next = apart.insert(next, {peak.low, next->low, peak.stride}) + 1;
      peak.low = next->high;
    }
    if (peak.low < peak.high) apart.insert(next, peak);
  }
  peaks_ = upload(exec, "sbpsat::Nonlinear::peaks", apart);
}

double Peaks::clear_share(const ExecutionSpace& exec, Input from, Input to) const {
  const Peak* peaks = peaks_.data();
  const int count = static_cast<int>(peaks_.size());
  const double *starts = from.data(), *ends = to.data();
  double least = 1;
  Kokkos::parallel_reduce(
      "sbpsat::Nonlinear::peaks", Range(exec, 0, count == 0 ? 0 : static_cast<int>(from.size())),
      KOKKOS_LAMBDA(int i, double& share) {
        const double low = math::fmin(starts[i], ends[i]), high = math::fmax(starts[i], ends[i]);
        int first = 0;  // of the peaks that end above `low`
        for (int last = count; first < last;) {
          const int middle = (first + last) / 2;
          peaks[middle].high <= low ? first = middle + 1 : last = middle;
        }
        for (int k = first; k < count && peaks[k].low < high; ++k) {
          const double bottom = math::fmax(low, peaks[k].low), top = math::fmin(high, peaks[k].high);
          if (top - bottom > peaks[k].stride)
            share = math::fmin(
                share, ((starts[i] < ends[i] ? bottom - low : high - top) + peaks[k].stride) / (high - low));
        }
      },
      Kokkos::Min<double>(least));
  return std::min(least, 1.0);
}

}  // namespace sbpsat::detail
