#include "evolvent/support/snapshot.hpp"

#include <algorithm>
#include <utility>

#include "evolvent/support/hash.hpp"

namespace evolvent {
namespace {

constexpr std::size_t checksum_size = sizeof(std::uint64_t);

}  // namespace

std::uint64_t Snapshot::checksum(std::string_view bytes) {
    std::uint64_t hash = bytes.size();
    for (std::size_t at = 0; at < bytes.size(); at += sizeof hash) {
        std::uint64_t word = 0;
        std::memcpy(&word, &bytes[at], std::min(sizeof word, bytes.size() - at));
        hash = mix(hash, word);
    }
    return hash;
}

Snapshot::Snapshot() { expect(version); }

Snapshot::Snapshot(std::string_view bytes) : reading_(true) {
    if (bytes.size() < checksum_size) throw StaleSnapshot();
    const std::string_view body = bytes.substr(0, bytes.size() - checksum_size);
    unread_ = bytes.substr(body.size());
    expect(checksum(body));
    unread_ = body;
    expect(version);
}

std::string Snapshot::finish() && {
    expect(checksum(written_));
    return std::move(written_);
}

void Snapshot::raw(void* data, std::size_t size) {
    if (!reading_) {
        written_.append(static_cast<const char*>(data), size);
        return;
    }
    if (size > unread_.size()) throw StaleSnapshot();
    unread_.copy(static_cast<char*>(data), size);
    unread_.remove_prefix(size);
}

}  // namespace evolvent
