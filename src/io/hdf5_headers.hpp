#pragma once

#include <string>

namespace sbpsat::detail {

/// The oldest checkpoints have HDF5's first format, with no checksums on their metadata, and HDF5 trusts the
/// sizes in those: a damaged one makes it read beyond its buffers. This follows the headers of the root
/// group, its attributes, its tables and their chunks, and says whether each size agrees with the others. A
/// file of any other format passes.
bool has_consistent_headers(const std::string& path);

}  // namespace sbpsat::detail
