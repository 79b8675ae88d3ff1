// The layouts are those of the HDF5 file format specification: superblock 0, object header 1 and B-tree 1.
#include "io/hdf5_headers.hpp"

#include <cstdint>
#include <fstream>
#include <set>
#include <utility>
#include <vector>

namespace sbpsat::detail {
namespace {

using Size = std::uint64_t;

struct Inconsistent {};
void require(bool holds) {
  if (!holds) throw Inconsistent();
}
Size padded(Size size) { return (size + 7) / 8 * 8; }

/// A range of the file, which no read may leave.
class Bytes {
 public:
  Bytes(std::istream& file, Size first, Size size) : file_(&file), first_(first), size_(size) {}

  Size size() const { return size_; }
  Bytes part(Size at, Size size) const {
    require(at <= size_ && size <= size_ - at);
    return {*file_, first_ + at, size};
  }
  Bytes from(Size at) const { return part(at, at <= size_ ? size_ - at : 0); }
  /// An unsigned number of so many bytes, the least first.
  Size number(Size at, Size bytes) const {
    file_->seekg(static_cast<std::streamoff>(part(at, bytes).first_));
    Size value = 0;
    for (Size i = 0; i < bytes; ++i) value |= static_cast<Size>(file_->get() & 255) << 8 * i;
    return value;
  }

 private:
  std::istream* file_;
  Size first_, size_;
};

/// The bytes of one value.
Size check_datatype(const Bytes& type) {
  enum Kind { integer, real, text = 3 };
  const Size kind = type.number(0, 1) % 16, size = type.number(4, 4);
  if (kind == integer || kind == real)
    require(size <= 16 && type.number(8, 2) + type.number(10, 2) <= 8 * size);
  if (kind == real)  // the sign, the exponent and the mantissa
    require(type.number(2, 1) < 8 * size && type.number(12, 1) + type.number(13, 1) <= 8 * size &&
            type.number(14, 1) + type.number(15, 1) <= 8 * size && type.size() >= 20);
  require(size > 0 && (kind == integer || kind == real || kind == text || type.size() >= 16));
  return size;
}

std::vector<Size> check_dataspace(const Bytes& space) {
  require(space.number(0, 1) == 1);
  std::vector<Size> extents(space.number(1, 1));
  const bool has_limits = space.number(2, 1) % 2 == 1;
  for (Size axis = 0; axis < extents.size(); ++axis) {
    extents[axis] = space.number(8 + 8 * axis, 8);
    require(!has_limits || extents[axis] <= space.number(8 + 8 * (extents.size() + axis), 8));
  }
  return extents;
}

void check_attribute(const Bytes& message) {
  require(message.number(0, 1) == 1);
  const Size name = message.number(2, 2), type = message.number(4, 2), space = message.number(6, 2);
  require(name > 0 && message.number(7 + name, 1) == 0);
  const Bytes rest = message.from(8 + padded(name));
  Size bytes = check_datatype(rest.part(0, type));
  for (const Size extent : check_dataspace(rest.part(padded(type), space))) {
    require(extent <= rest.size() && bytes <= rest.size());
    bytes *= extent;
  }
  rest.part(padded(type) + padded(space), bytes);
}

class Walk {
 public:
  explicit Walk(const Bytes& file) : file_(file) {}

  void object(Size address, bool is_root) {
    if (!is_new(address)) return;
    require(file_.number(address, 1) == 1);
    Table table;
    std::vector<Bytes> blocks{file_.from(address).part(16, file_.number(address + 8, 4))};
    for (std::size_t i = 0; i < blocks.size(); ++i)
      for (Bytes rest = blocks[i]; rest.size() >= 8; rest = rest.from(8 + rest.number(2, 2))) {
        const Size kind = rest.number(0, 2);
        const Bytes message = rest.part(8, rest.number(2, 2));
        require((rest.number(4, 1) & is_shared) == 0);
        if (kind == continuation) {
          require(is_new(message.number(0, 8)));
          blocks.push_back(file_.part(message.number(0, 8), message.number(8, 8)));
        } else if (kind == symbol_table) {
          if (is_root) tree(message.number(0, 8), nullptr);
        } else {
          check_message(kind, message, table);
        }
      }
    if (table.chunk.empty()) return;
    require(table.chunk.size() == table.extents.size() + 1 && table.chunk.back() == table.value_bytes);
    for (const Size extent : table.chunk) {
      require(extent > 0 && table.chunk_bytes <= file_.size());
      table.chunk_bytes *= extent;
    }
    if (table.index != ~Size{0}) tree(table.index, &table);
  }

 private:
  enum Kind {
    nothing = 0,
    dataspace = 1,
    datatype = 3,
    old_fill = 4,
    fill = 5,
    layout = 8,
    filters = 11,
    attribute = 12,
    continuation = 16,
    symbol_table = 17,
    changed_at = 18
  };
  static constexpr Size is_shared = 2, fletcher32 = 3;

  struct Table {
    std::vector<Size> extents, chunk;
    Size value_bytes = 0, index = 0, chunk_bytes = 1, checksum_bytes = 0;
    bool is_compressed = false;
  };

  bool is_new(Size address) { return seen_.insert(address).second; }

  static void check_message(Size kind, const Bytes& message, Table& table) {
    switch (kind) {
      case attribute: return check_attribute(message);
      case dataspace: table.extents = check_dataspace(message); return;
      case datatype: table.value_bytes = check_datatype(message); return;
      case old_fill: message.part(4, message.number(0, 4)); return;
      case fill:
        require(message.number(0, 1) <= 2);
        if (message.number(3, 1) != 0) message.part(8, message.number(4, 4));
        return;
      case filters: return check_filters(message, table);
      case layout:
        require(message.number(0, 1) == 3 && message.number(1, 1) != 0 &&
                message.number(1, 1) <= 2);  // whole, or in chunks
        if (message.number(1, 1) == 1) return;
        table.index = message.number(3, 8);
        table.chunk.resize(message.number(2, 1));
        for (Size axis = 0; axis < table.chunk.size(); ++axis)
          table.chunk[axis] = message.number(11 + 4 * axis, 4);
        return;
      default: require(kind == nothing || kind == changed_at);
    }
  }

  static void check_filters(const Bytes& message, Table& table) {
    require(message.number(0, 1) == 1);
    for (Size count = message.number(1, 1), at = 8; count > 0; --count) {
      const Size name = message.number(at + 2, 2), values = message.number(at + 6, 2);
      require(name == 0 || message.number(at + 7 + name, 1) == 0);
      message.part(at + 8 + name, 4 * values);
      if (message.number(at, 2) == fletcher32) {
        table.checksum_bytes += 4;
      } else {
        table.is_compressed = true;
      }
      at += 8 + name + padded(4 * values);
    }
  }

  /// A table's index of chunks, or else the root's of its members.
  void tree(Size address, const Table* table, int depth = 0) {
    require(is_new(address) && depth < 32);
    const Size key = table == nullptr ? 8 : 8 + 8 * table->chunk.size(),
               entries = file_.from(address).number(6, 2);
    const Bytes node = file_.from(address).part(24, entries * (key + 8) + key);
    for (Size entry = 0; entry < entries; ++entry) {
      const Size first = entry * (key + 8), child = node.number(first + key, 8);
      if (file_.number(address + 5, 1) > 0) {
        tree(child, table, depth + 1);
      } else if (table == nullptr) {
        const Bytes symbols = file_.from(child);
        for (Size i = 0; i < symbols.number(6, 2); ++i)
          if (symbols.number(24 + 40 * i, 4) < 2)
            object(symbols.number(16 + 40 * i, 8), false);  // and not a soft link
      } else {
        const Size bytes = file_.part(child, node.number(first, 4)).size();
        require(node.number(first + 4, 4) == 0 &&  // no filter was skipped
                (table->is_compressed ? bytes > table->checksum_bytes
                                      : bytes == table->chunk_bytes + table->checksum_bytes));
      }
    }
  }

  Bytes file_;
  std::set<Size> seen_;
};

}  // namespace

bool has_consistent_headers(const std::string& path) {
  std::ifstream stream(path, std::ios::binary | std::ios::ate);
  const std::streamoff size = stream.tellg();
  const Bytes file(stream, 0, size < 0 ? 0 : static_cast<Size>(size));
  constexpr Size signature = 0x0a1a0a0d46444889;
  if (file.size() < 96 || file.number(0, 8) != signature || file.number(8, 1) > 1) return true;
  try {
    require(file.number(8, 1) == 0 && file.number(13, 1) == 8 && file.number(14, 1) == 8 &&
            file.number(24, 8) == 0);
    Walk(file).object(file.number(64, 8), true);
    return true;
  } catch (const Inconsistent&) {
    return false;
  }
}

}  // namespace sbpsat::detail
