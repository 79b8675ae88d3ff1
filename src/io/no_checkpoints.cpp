// In place of the reader and the writer, in a build without HDF5.
#include <sbpsat/checkpoint.hpp>
#include <sbpsat/error.hpp>

namespace sbpsat {

constexpr const char* no_hdf5 =
    "checkpoints need HDF5: install libhdf5-dev, and build sbpsat with SBPSAT_ENABLE_HDF5=ON";

void write_checkpoint(const ExecutionSpace&, const Space&, const std::string&, Input, const TimeState&, Input,
                      const std::optional<Mesh>&) {
  throw InputError(no_hdf5);
}
std::optional<Mesh> read_checkpoint_mesh(const std::string&, const Mesh&) { throw InputError(no_hdf5); }
void transfer_from_checkpoint(const ExecutionSpace&, const Space&, const std::string&, Output,
                              const std::vector<std::string>&) {
  throw InputError(no_hdf5);
}
TimeState read_checkpoint(const ExecutionSpace&, const Space&, const std::string&, Output, Output) {
  throw InputError(no_hdf5);
}
void write_fields(const ExecutionSpace&, const Space&, const std::string&, const std::vector<std::string>&,
                  Input, const TimeState&) {
  throw InputError(no_hdf5);
}
TimeState read_fields(const ExecutionSpace&, const Space&, const std::string&,
                      const std::vector<std::string>&, Output) {
  throw InputError(no_hdf5);
}

}  // namespace sbpsat
