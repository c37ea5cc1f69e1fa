// A method's state as bytes: a disposable cache, which any doubt is reason enough to drop.
#pragma once

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <typeinfo>
#include <vector>

namespace evolvent {

/// The snapshot is damaged, or belongs to another version, statement, method or set of trials.
struct StaleSnapshot : std::runtime_error {
    StaleSnapshot() : std::runtime_error("the snapshot does not belong to this run") {}
};

/// Writes or reads, so that a class lists its state once, in `void transfer(Snapshot&)`.
class Snapshot {
  public:
    /// Raise this whenever a `transfer` changes, or the meaning of what it lists.
    static constexpr std::uint32_t version = 7;

    /// Starts writing.
    Snapshot();

    /// Starts reading what `finish` gave. Throws StaleSnapshot unless version and checksum hold.
    explicit Snapshot(std::string_view bytes);

    bool reading() const { return reading_; }

    std::string finish() &&;

    /// Transfers plain data, matrices, classes with a `transfer`, and vectors of these.
    template <class... Fields>
    void operator()(Fields&... fields) {
        (field(fields), ...);
    }

    /// Writes numbers that the reader knows already, and throws StaleSnapshot if its own differ.
    template <class... Numbers>
    void expect(Numbers... numbers) {
        (expect_one(numbers), ...);
    }

  private:
    template <class T>
    void field(T& value) {
        if constexpr (requires { value.transfer(*this); }) {
            // One method must not read what another has written.
            if constexpr (std::is_polymorphic_v<T>) expect(checksum(typeid(value).name()));
            value.transfer(*this);
        } else if constexpr (requires { value.resize(value.rows(), value.cols()); }) {
            auto rows = value.rows();
            auto columns = value.cols();
            (*this)(rows, columns);
            value.resize(rows, columns);
            for (auto& entry : value.reshaped()) field(entry);
        } else {
            static_assert(std::is_trivially_copyable_v<T>);
            raw(&value, sizeof value);
        }
    }

    template <class T, class Allocator>
    void field(std::vector<T, Allocator>& values) {
        std::uint64_t size = values.size();
        field(size);
        if (reading_ && size > unread_.size()) throw StaleSnapshot();
        values.resize(size);
        for (T& value : values) field(value);
    }

    template <class Number>
    void expect_one(Number known) {
        Number stored = known;
        field(stored);
        if (stored != known) throw StaleSnapshot();
    }

    static std::uint64_t checksum(std::string_view bytes);
    void raw(void* data, std::size_t size);

    bool reading_ = false;
    std::string written_;
    std::string_view unread_;
};

}  // namespace evolvent
