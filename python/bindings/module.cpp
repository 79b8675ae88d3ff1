// sbpsat._core. The package's Python files give it its public form, and _core.pyi its types.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <sbpsat/gmsh.hpp>
#include <sbpsat/text.hpp>

#include "bridge.hpp"
#include "engine.hpp"

namespace sbpsat::python {
namespace {

namespace nb = nanobind;

template <class Value>
using HostArray = nb::ndarray<const Value, nb::c_contig, nb::device::cpu>;
using AnyArray = nb::ndarray<const double, nb::c_contig>;
using Groups = std::vector<std::pair<std::string, HostArray<int>>>;

template <class Value>
std::vector<Value> copy_of(const HostArray<Value>& array) {
  return {array.data(), array.data() + array.size()};
}

std::vector<Point3> points_of(const HostArray<double>& array) {
  const std::size_t width = array.shape(1);
  std::vector<Point3> points;
  for (const double* row = array.data(); points.size() < array.shape(0); row += width)
    points.push_back({row[0], row[1], width > 2 ? row[2] : 0});
  return points;
}

template <class Value>
nb::ndarray<nb::numpy, Value> to_numpy(std::vector<Value> values) {
  auto* kept = new std::vector<Value>(std::move(values));
  const nb::capsule owner(kept, [](void* each) noexcept { delete static_cast<std::vector<Value>*>(each); });
  return {kept->data(), {kept->size()}, owner};
}

/// A message may quote the bytes of a damaged file.
nb::str text_of(const std::string& bytes) {
  return nb::steal<nb::str>(
      PyUnicode_DecodeUTF8(bytes.data(), static_cast<Py_ssize_t>(bytes.size()), "replace"));
}

/// Gives the warnings and the progress to the watcher of the present call.
void pass_on_news(bool is_last) {
  const News news = take_news();
  if (news.warnings.empty() && (is_last || !news.progress)) return;
  const nb::object watcher = nb::module_::import_("sbpsat._watch").attr("current")();
  for (const std::string& text : news.warnings) watcher.attr("warn")(text_of(text));
  if (news.progress && !is_last)
    watcher.attr("show")(news.progress->fraction, news.progress->seconds, news.progress->text);
}

/// Runs `work` on the engine, without the GIL. If Ctrl-C or the watcher raises an exception, the work is
/// asked to stop, and that is raised once it has.
template <class Work>
auto call(const Work& work) {
  std::optional<decltype(work())> result;
  std::future<void> done = submit([&] { result.emplace(work()); });
  const auto is_done = [&] {
    const nb::gil_scoped_release release;
    return done.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
  };
  try {
    while (!is_done()) {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      pass_on_news(false);
    }
  } catch (...) {
    wish_to_stop(true);
    while (!is_done()) continue;
    wish_to_stop(false);
    take_news();
    throw;
  }
  pass_on_news(true);
  done.get();
  return std::move(*result);
}

/// For a member that gives Numbers.
template <class Object>
auto numbers(Numbers (Object::*member)() const) {
  return [member](const Object& object) { return to_numpy(call([&] { return (object.*member)(); })); };
}

void translate(const std::exception_ptr& fault, void* /*unused*/) {
  const auto raise = [](const char* kind, const Error& error) {
    PyErr_SetObject(nb::module_::import_("sbpsat.errors").attr(kind).ptr(), text_of(error.what()).ptr());
  };
  try {
    std::rethrow_exception(fault);
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const Error& error) {
    raise("RunError", error);
  }
}

/// MeshArrays or MeshArrays3, with its groups but not yet its boundaries' facets.
template <class Arrays>
Arrays with_groups(int order, const Groups& regions, const Groups& boundaries) {
  Arrays arrays;
  arrays.order = order;
  for (const auto& [name, members] : regions) {
    const int number = static_cast<int>(arrays.region_names.size()) + 1;
    arrays.region_names.push_back({number, name});
    for (const int element : copy_of(members)) arrays.region_members.push_back({element, number});
  }
  for (const auto& each : boundaries)
    arrays.boundary_names.push_back({static_cast<int>(arrays.boundary_names.size()) + 1, each.first});
  return arrays;
}

Mesh mesh_of(int order, const HostArray<double>& nodes, const HostArray<int>& elements, const Groups& regions,
             const Groups& boundaries) {
  const std::size_t dimension = nodes.shape(1);
  const auto for_each_facet = [&](const auto& add) {
    for (std::size_t i = 0; i < boundaries.size(); ++i)
      for (std::size_t at = 0; at + dimension <= boundaries[i].second.size(); at += dimension)
        add(boundaries[i].second.data() + at, static_cast<int>(i) + 1);
  };
  if (dimension == 3) {
    auto arrays = with_groups<MeshArrays3>(order, regions, boundaries);
    arrays.nodes = points_of(nodes);
    arrays.tetrahedra = copy_of(elements);
    for_each_facet([&](const int* c, int group) {
      arrays.boundary_faces.push_back({{c[0], c[1], c[2]}, group});
    });
    return Mesh(arrays);
  }
  auto arrays = with_groups<MeshArrays>(order, regions, boundaries);
  for (const Point3 node : points_of(nodes)) arrays.nodes.push_back({node.x, node.y});
  arrays.triangles = copy_of(elements);
  for_each_facet([&](const int* c, int group) { arrays.boundary_edges.push_back({c[0], c[1], group}); });
  return Mesh(arrays);
}

void bind_mesh(nb::module_& module) {
  const nb::call_guard<nb::gil_scoped_release> without_gil;
  module.def("mesh_of", mesh_of);
  module.def(
      "read_mesh", [](const std::string& path) { return read_gmsh(path); }, without_gil);
  nb::class_<Mesh>(module, "Mesh")
      .def("dimension", &Mesh::dimension)
      .def("order", &Mesh::order)
      .def("elements", &Mesh::elements)
      .def("refined", &Mesh::refined, without_gil)
      .def(
          "bisected",
          [](const Mesh& mesh, const HostArray<int>& times) { return mesh.bisected(copy_of(times)); },
          without_gil)
      .def("regions",
           [](const Mesh& mesh) {
             std::vector<int> numbers(mesh.elements());
             for (int e = 0; e < mesh.elements(); ++e) numbers[e] = mesh.region(e);
             return to_numpy(std::move(numbers));
           })
      .def("images", [](const Mesh& mesh, const HostArray<double>& reference) {
        const std::vector<Point3> points = points_of(reference);
        Numbers all;
        for (int e = 0; e < mesh.elements(); ++e)
          for (const Point3 point : points) {
            const Point3 image = mesh.map3(e, point);
            all.insert(all.end(), {image.x, image.y, image.z});
          }
        return to_numpy(std::move(all));
      });
}

void bind_case(nb::module_& module) {
  module.def("read_file", [](const std::string& path) {
    const std::string bytes = read_file(path);
    return nb::bytes(bytes.data(), bytes.size());
  });
  module.def(
      "parse",
      [](const nb::bytes& text, const std::string& path, const std::vector<std::string>& settings,
         const std::map<std::string, HostArray<double>>& arrays, const std::optional<Mesh>& mesh,
         bool has_lines) {
        CaseInputs inputs{{}, mesh, has_lines};
        for (const auto& [name, values] : arrays) inputs.arrays[name] = copy_of(values);
        return Case::parse({text.c_str(), text.size()}, path, settings, std::move(inputs));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  nb::class_<Case>(module, "Case")
      .def("is_steady", &Case::is_steady)
      .def("fields", &Case::fields)
      .def("end_time", &Case::end_time);

  module.def("nodes_of", [](const Case& input) { return call([&] { return Nodes(input); }); });
  nb::class_<Nodes>(module, "Nodes")
      .def("mesh", &Nodes::mesh)
      .def("degree", &Nodes::degree)
      .def("count", &Nodes::count)
      .def("coordinates", numbers(&Nodes::coordinates))
      .def("weights", numbers(&Nodes::weights))
      .def("at_points",
           [](const Nodes& nodes, const HostArray<double>& u, const HostArray<double>& points) {
             return to_numpy(call([&] { return nodes.at_points(copy_of(u), points_of(points)); }));
           })
      .def("in_elements",
           [](const Nodes& nodes, const HostArray<double>& u, const HostArray<double>& reference) {
             return to_numpy(call([&] { return nodes.in_elements(copy_of(u), points_of(reference)); }));
           })
      .def("transferred", [](const Nodes& nodes, const Nodes& from, const HostArray<double>& u) {
        return to_numpy(call([&] { return nodes.transferred(from, copy_of(u)); }));
      });

  module.def("start", [](const Case& input, const std::string& restart) {
    return call([&] { return Run(input, restart); });
  });
  nb::class_<Run>(module, "Run")
      .def("changed",
           [](const Run& run, const Case& input, const HostArray<double>& u) {
             return call([&] { return run.changed(input, copy_of(u)); });
           })
      .def("renewed",
           [](const Run& run, const Case& input) { return call([&] { return run.renewed(input); }); })
      .def("run", [](const Run& run) { return call([&] { return run.run(); }); })
      .def("solve", [](const Run& run) { call([&] { return run.solve(), true; }); })
      .def("advance_to",
           [](const Run& run, double time) { call([&] { return run.advance_to(time), true; }); })
      .def("summary", [](const Run& run) { return call([&] { return run.summary(); }); })
      .def("nodes", [](const Run& run) { return call([&] { return run.nodes(); }); })
      .def("u", numbers(&Run::u))
      .def("adjoint", numbers(&Run::adjoint))
      .def("error_shares", numbers(&Run::error_shares))
      .def("time", &Run::time)
      .def("system", [](const Run& run, double shift) { return call([&] { return System(run, shift); }); });
}

const double* on_device(const AnyArray& array) {
  const int device = call(device_number);
  if (device < 0) throw InputError("this build of sbpsat runs on the CPU, so it takes no array of a GPU");
  if (array.device_type() == nb::device::cpu::value || array.device_id() != device)
    throw InputError("the array must be on sbpsat's GPU, which is number " + std::to_string(device));
  return array.data();
}

nb::ndarray<nb::array_api, double> exported(const DeviceArray& array) {
  const int device = call(device_number);
  const nb::capsule owner(new DeviceArray(array),
                          [](void* each) noexcept { delete static_cast<DeviceArray*>(each); });
  return {array.data,
          {array.size},
          owner,
          {},
          nb::dtype<double>(),
          device < 0 ? nb::device::cpu::value : nb::device::cuda::value,
          std::max(device, 0)};
}

void bind_system(nb::module_& module) {
  using Operator = System::Operator;
  nb::enum_<Operator>(module, "Operator")
      .value("k", Operator::k)
      .value("k_transposed", Operator::k_transposed)
      .value("mass", Operator::mass)
      .value("preconditioner", Operator::preconditioner);
  const auto require_vector = [](const System& system, std::size_t size) {
    if (size != system.count())
      throw InputError("the array has " + std::to_string(size) + " values, but the case has " +
                       std::to_string(system.count()) + " nodes");
  };
  nb::class_<System>(module, "System")
      .def("count", &System::count)
      .def("load", [](const System& system,
                      double time) { return to_numpy(call([&] { return system.load(time); })); })
      .def("matrix",
           [](const System& system) {
             System::Rows rows = call([&] { return system.matrix(); });
             return nb::make_tuple(to_numpy(std::move(rows.values)), to_numpy(std::move(rows.columns)),
                                   to_numpy(std::move(rows.starts)));
           })
      .def("apply",
           [require_vector](const System& system, Operator which, const HostArray<double>& x) {
             require_vector(system, x.size());
             return to_numpy(call([&] { return system.apply(which, x.data()); }));
           })
      .def("apply_on_device", [require_vector](const System& system, Operator which, const AnyArray& x) {
        require_vector(system, x.size());
        return exported(call([&, data = on_device(x)] { return system.apply_on_device(which, data); }));
      });
  module.def("to_device", [](const HostArray<double>& x) {
    return exported(call([&] { return DeviceArray::of(copy_of(x)); }));
  });
  module.def("to_host", [](const AnyArray& x) {
    return to_numpy(call([&, data = on_device(x)] { return to_host(data, x.size()); }));
  });
}

}  // namespace
}  // namespace sbpsat::python

NB_MODULE(_core, module) {
  using namespace sbpsat::python;
  nanobind::set_leak_warnings(false);  // objects may outlive the interpreter
  nanobind::register_exception_translator(translate);
  Py_AtExit(close_engine);
  module.attr("version") = SBPSAT_VERSION;
  module.attr("backend") = backend();
  bind_mesh(module);
  bind_case(module);
  bind_system(module);
}
