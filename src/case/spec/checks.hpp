#pragma once

#include "case/spec/reporter.hpp"
#include "case/spec/spec.hpp"

namespace sbpsat::cases {

/// What a run needs of a case's tables together, beyond what the reader asks of each. Throws InputError, or
/// warns.
void check_for_run(const Spec& input, Reporter& reporter);

}  // namespace sbpsat::cases
