// Any bytes give a mesh or an InputError.
#include <sbpsat/error.hpp>
#include <sbpsat/gmsh.hpp>

// NOLINTNEXTLINE(readability-*)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const sbpsat::Mesh mesh = sbpsat::parse_gmsh({reinterpret_cast<const char*>(data), size});
    mesh.quality();
    mesh.warnings();
    for (const sbpsat::Group& group : mesh.boundaries())
      mesh.cut({sbpsat::on(group.number)}).check_boundaries({sbpsat::on(group.number)});
    mesh.periodic().refined();
  } catch (const sbpsat::InputError&) {
  }
  return 0;
}
