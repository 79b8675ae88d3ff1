#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

namespace sbpsat::detail {

/// Text as the value of an attribute. Characters that XML cannot hold become '?'.
std::string xml_escaped(std::string_view text);

/// The start of a VTK XML file, up to and with the element for its type.
void open_vtk_file(std::ostream& out, std::string_view type, std::string_view attributes = "");
void close_vtk_file(std::ostream& out, std::string_view type);

/// A DataArray in base64, which keeps the file well-formed XML.
void write_data_array(std::ostream& out, const std::string& attributes, const void* data,
                      std::uint64_t bytes);

}  // namespace sbpsat::detail
