#pragma once

#include <sbpsat/case.hpp>

#include "case/spec/spec.hpp"

namespace sbpsat::cases {

/// Throws InputError if an output would replace one of the case's inputs, or another output. Empty paths do
/// not count.
void require_own_files(const Spec& input, const std::vector<NamedPath>& outputs);
/// The same for a run's outputs. Only its checkpoint may replace the file that it restarts from. Each must be
/// writable, too. Collective.
void require_outputs(const Spec& input, const Communicator& ranks, const std::string& restart);

}  // namespace sbpsat::cases
