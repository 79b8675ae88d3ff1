#pragma once

#include <sbpsat/communicator.hpp>

#include <functional>
#include <string>
#include <vector>

namespace sbpsat::app {

using Arguments = std::vector<std::string>;

/// Starts MPI, if it is built in, and Kokkos, which takes the --kokkos-* arguments. Runs `body` on the
/// others, and turns what it throws into one message. Returns the exit status: 0, 2 for bad input, or 1.
int run_session(int argc, char** argv,
                const std::function<void(const Arguments&, const Communicator&)>& body);

/// Throws InputError on several ranks.
void require_one_rank(const Communicator& ranks, const std::string& command);

}  // namespace sbpsat::app
