#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sbpsat {

/// A file's bytes. Throws InputError, with the path and the system's reason.
std::string read_file(const std::string& path);

/// Text in UTF-8 with no byte-order mark. UTF-16 and UTF-32 are known by their mark or their zeros, and
/// what is not valid UTF-8 is read as Windows-1252.
std::string to_utf8(std::string_view bytes);

/// The position of `name` in `names`. Letter case, and `_` against `-`, count only where they tell two
/// names apart. Throws InputError with the list of names, calling the thing `what`.
int find_name(std::string_view name, const std::vector<std::string>& names, std::string_view what);

}  // namespace sbpsat
