#include "io/vtk_xml.hpp"

#include <sbpsat/text.hpp>

#include <cstring>

namespace sbpsat::detail {

std::string xml_escaped(std::string_view text) {
  std::string escaped;
  for (const char c : to_utf8(text)) {
    if (std::string_view("<>&\"'\t\n\r").find(c) != std::string_view::npos) {
      escaped += "&#" + std::to_string(int{c}) + ';';
    } else {
      escaped += static_cast<unsigned char>(c) < ' ' ? '?' : c;
    }
  }
  return escaped;
}

void open_vtk_file(std::ostream& out, std::string_view type, std::string_view attributes) {
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"" << type
      << R"(" version="1.0" header_type="UInt64" byte_order=")"
      << (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian") << "\">\n<" << type
      << attributes << ">\n";
}

void close_vtk_file(std::ostream& out, std::string_view type) { out << "</" << type << ">\n</VTKFile>\n"; }

void write_data_array(std::ostream& out, const std::string& attributes, const void* data,
                      std::uint64_t bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::size_t size = sizeof bytes + bytes;
  std::vector<unsigned char> raw(size + 2);
  std::memcpy(raw.data(), &bytes, sizeof bytes);
  if (bytes > 0) std::memcpy(raw.data() + sizeof bytes, data, bytes);
  std::string text((size + 2) / 3 * 4, '=');
  for (std::size_t at = 0; at < size; at += 3) {
    const unsigned group = unsigned{raw[at]} << 16U | unsigned{raw[at + 1]} << 8U | raw[at + 2];
    for (unsigned i = 0; i < 4 && at + i <= size; ++i)
      text[at / 3 * 4 + i] = digits[group >> (18 - 6 * i) & 63U];
  }
  out << "<DataArray " << attributes << " format=\"binary\">" << text << "</DataArray>\n";
}

}  // namespace sbpsat::detail
