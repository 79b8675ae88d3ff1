#include <sbpsat/communicator.hpp>

#include <array>
#include <exception>

namespace sbpsat {

double Communicator::sum_together(const std::function<double()>& work) const {
  if (size_ == 1) return work();
  std::array<double, 2> sum_and_faults{};
  std::exception_ptr fault;
  try {
    sum_and_faults[0] = work();
  } catch (const std::exception&) {
    fault = std::current_exception();
    sum_and_faults[1] = 1;
  }
  sum(sum_and_faults.data(), 2);
  if (sum_and_faults[1] > 0)
    together([&] {
      if (fault) std::rethrow_exception(fault);
    });
  return sum_and_faults[0];
}

}  // namespace sbpsat
