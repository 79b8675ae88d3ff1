#pragma once

#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <string>
#include <utility>
#include <vector>

#include "io/hdf5_headers.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

/// An HDF5 file of scalar attributes and of tables of doubles. Faults throw InputError when reading, and
/// RunError when writing.
class Hdf5File {
 public:
  enum class Mode { read, write };

  /// Messages call it `name`.
  Hdf5File(const std::string& path, Mode mode, std::string name)
      : mode_(mode), path_(path), name_(std::move(name)) {
    if (mode == Mode::read && !std::ifstream(path)) refuse("cannot read ", name_, ": ", std::strerror(errno));
    if (mode == Mode::read && !has_consistent_headers(path)) check(-1, "its header");
    // HDF5 may abort if the disk has no room even for a header.
    if (mode == Mode::write && !(std::ofstream(path) << std::string(2048, ' ')).flush())
      check(-1, "its header");
    // From its format 1.10 on, HDF5 keeps a checksum of every header, attribute and index.
    const Handle access{check(H5Pcreate(H5P_FILE_ACCESS), "its header")};
    if (mode == Mode::write)
      check(H5Pset_libver_bounds(access.id, H5F_LIBVER_V110, H5F_LIBVER_V110), "its header");
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
    // Many clusters' file systems have no locks. None is needed, since a file gets its name when it is whole.
    check(H5Pset_file_locking(access.id, false, true), "its header");
#endif
    errno = 0;
    file_ = mode == Mode::read ? H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.id)
                               : H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.id);
    if (file_ < 0 && mode == Mode::read && errno != 0)
      refuse("cannot open ", name_, ": ", std::strerror(errno));
    check(file_, "its header");
  }
  Hdf5File(const Hdf5File&) = delete;
  Hdf5File& operator=(const Hdf5File&) = delete;
  ~Hdf5File() {
    if (has_failed_) {
      // HDF5 may abort if it closes a file that it cannot write. So it stays open, and gives its space back.
      std::error_code ignored;
      std::filesystem::resize_file(path_, 0, ignored);
    } else if (file_ >= 0) {
      H5Fclose(file_);
    }
  }

  /// Claims the disk space first, since HDF5 does not recover from a write that fails.
  void reserve(std::int64_t bytes) {
    check(H5Fflush(file_, H5F_SCOPE_LOCAL), "its header");
    const int file = open(path_.c_str(), O_RDWR);
    const int cause = file < 0 ? errno : posix_fallocate(file, 0, bytes);
    if (file >= 0) ::close(file);
    if (cause != 0 && cause != EOPNOTSUPP && cause != EINVAL)
      give_up("cannot write ", name_, ": ", std::strerror(cause));
  }

  void close() {
    hsize_t size = 0;
    check(H5Fflush(file_, H5F_SCOPE_LOCAL), "its end");
    check(H5Fget_filesize(file_, &size), "its end");
    check(H5Fclose(std::exchange(file_, -1)), "its end");
    std::error_code ignored;  // what was reserved and not used does no harm
    if (std::filesystem::file_size(path_, ignored) > size) std::filesystem::resize_file(path_, size, ignored);
  }

  void set(const char* key, std::int64_t value) { set(key, H5T_NATIVE_INT64, &value); }
  void set(const char* key, double value) { set(key, H5T_NATIVE_DOUBLE, &value); }
  void set(const char* key, std::string value) {
    value.resize(text_size);
    set(key, text_type().id, value.data());
  }
  std::int64_t integer(const char* key) const { return get<std::int64_t>(key, H5T_NATIVE_INT64); }
  double real(const char* key) const { return get<double>(key, H5T_NATIVE_DOUBLE); }
  std::string text(const char* key) const {
    return get<std::array<char, text_size + 1>>(key, text_type().id).data();
  }

  bool has_table(const char* key) const { return check(H5Lexists(file_, key, H5P_DEFAULT), key) > 0; }
  /// With a checksum for each chunk of rows.
  void create_table(const char* key, hsize_t rows, hsize_t columns, hsize_t chunk) {
    const std::array<hsize_t, 2> shape{rows, columns}, chunk_shape{std::min(rows, chunk), columns};
    const Handle space{check(H5Screate_simple(2, shape.data(), nullptr), key)},
        layout{check(H5Pcreate(H5P_DATASET_CREATE), key)};
    check(H5Pset_chunk(layout.id, 2, chunk_shape.data()), key);
    check(H5Pset_fletcher32(layout.id), key);
    const Handle table{
        check(H5Dcreate2(file_, key, H5T_IEEE_F64LE, space.id, H5P_DEFAULT, layout.id, H5P_DEFAULT), key)};
  }

  /// Reads or writes whole rows, as the mode says.
  void transfer(const char* key, hsize_t first, hsize_t columns, std::vector<double>& values) const {
    const std::array<hsize_t, 2> start{first, 0}, shape{values.size() / columns, columns};
    // With no cache a full disk fails the write, and not the closing of the table.
    const Handle access{check(H5Pcreate(H5P_DATASET_ACCESS), key)};
    check(H5Pset_chunk_cache(access.id, 0, 0, 1), key);
    const Handle table{check(H5Dopen2(file_, key, access.id), key)},
        in_file{check(H5Dget_space(table.id), key)};
    const Handle in_memory{check(H5Screate_simple(2, shape.data(), nullptr), key)};
    check(H5Sget_simple_extent_ndims(in_file.id) == 2
              ? H5Sselect_hyperslab(in_file.id, H5S_SELECT_SET, start.data(), nullptr, shape.data(), nullptr)
              : -1,
          key);
    if (mode_ == Mode::read) {
      check(H5Dread(table.id, H5T_NATIVE_DOUBLE, in_memory.id, in_file.id, H5P_DEFAULT, values.data()), key);
    } else {
      check(H5Dwrite(table.id, H5T_NATIVE_DOUBLE, in_memory.id, in_file.id, H5P_DEFAULT, values.data()), key);
    }
  }

 private:
  static constexpr std::size_t text_size = 16;

  /// Keeps HDF5 from printing its errors, and then leaves that as the caller had it.
  struct Quiet {
    H5E_auto2_t printer = nullptr;
    void* data = nullptr;
    const bool is_known = H5Eget_auto2(H5E_DEFAULT, &printer, &data) >= 0;
    Quiet() {
      if (is_known) H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    }
    Quiet(const Quiet&) = delete;
    Quiet& operator=(const Quiet&) = delete;
    ~Quiet() {
      if (is_known) H5Eset_auto2(H5E_DEFAULT, printer, data);
    }
  };

  struct Handle {
    hid_t id;
    explicit Handle(hid_t opened) : id(opened) {}
    Handle(Handle&& other) noexcept : id(std::exchange(other.id, -1)) {}
    ~Handle() {
      if (id >= 0) H5Idec_ref(id);
    }
  };

  hid_t check(hid_t status, const char* part) const {
    if (status >= 0) return status;
    has_failed_ = mode_ == Mode::write;
    if (has_failed_) give_up("cannot write ", name_, ": ", errno != 0 ? std::strerror(errno) : "HDF5 failed");
    refuse(name_, " is damaged, or is not an sbpsat checkpoint: cannot read ", part);
  }

  Handle text_type() const {
    Handle type{check(H5Tcopy(H5T_C_S1), "text")};
    check(H5Tset_size(type.id, text_size), "text");
    return type;
  }

  void set(const char* key, hid_t type, const void* value) {
    const Handle space{check(H5Screate(H5S_SCALAR), key)};
    const Handle attribute{check(H5Acreate2(file_, key, type, space.id, H5P_DEFAULT, H5P_DEFAULT), key)};
    check(H5Awrite(attribute.id, type, value), key);
  }

  template <class Value>
  Value get(const char* key, hid_t type) const {
    const Handle attribute{check(H5Aopen(file_, key, H5P_DEFAULT), key)},
        space{check(H5Aget_space(attribute.id), key)};
    Value value{};
    check(H5Sget_simple_extent_npoints(space.id) == 1 ? H5Aread(attribute.id, type, &value) : -1, key);
    return value;
  }

  Quiet quiet_;
  Mode mode_;
  std::filesystem::path path_;
  std::string name_;
  hid_t file_ = -1;
  mutable bool has_failed_ = false;  ///< in a write
};

}  // namespace sbpsat::detail
