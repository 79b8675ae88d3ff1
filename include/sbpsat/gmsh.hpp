#pragma once

#include <sbpsat/mesh.hpp>

#include <string>
#include <string_view>

namespace sbpsat {

/// Reads a Gmsh file of format 2.2, 4.0 or 4.1, ASCII or binary, of order 1 to 5: tetrahedra, or triangles in
/// a plane z = constant. Elements keep the file's order. Throws InputError with the line or the element.
Mesh read_gmsh(const std::string& path);

/// The same for a file's contents. Messages call it `name`.
Mesh parse_gmsh(std::string_view contents, const std::string& name = "mesh");

}  // namespace sbpsat
