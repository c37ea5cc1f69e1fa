// What the binding files share: array conversions, and one function per topic.
#pragma once

#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "bindings/threads.hpp"
#include "evolvent/run/method.hpp"

namespace evolvent::bindings {

namespace py = pybind11;
using namespace py::literals;

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

inline constexpr int aligned = py::detail::npy_api::NPY_ARRAY_ALIGNED_;

/// NumPy converts whatever is passed to this, so strides and dtypes need no further thought.
template <class T>
// NOLINTNEXTLINE(bugprone-signed-bitwise): pybind11's flags are ints.
using Array = py::array_t<T, py::array::c_style | py::array::forcecast | aligned>;

template <class T>
std::span<const T> as_vector(const Array<T>& array, std::size_t size, const std::string& name) {
    if (array.ndim() != 1 || static_cast<std::size_t>(array.size()) != size) {
        throw py::value_error(name + " must be a vector of " + std::to_string(size) + " numbers");
    }
    return {array.data(), size};
}

/// A batch of vectors. It may be used without the GIL while its array lives.
template <class T>
struct Rows {
    T* data;
    std::size_t count;
    std::size_t width;

    std::span<T> operator[](std::size_t row) const { return {data + (row * width), width}; }
};

template <class T>
Rows<const T> as_rows(const Array<T>& array, std::size_t width, const std::string& name) {
    if (array.ndim() != 2 || static_cast<std::size_t>(array.shape(1)) != width) {
        throw py::value_error(name + " must be a matrix of " + std::to_string(width) + " columns");
    }
    return {array.data(), static_cast<std::size_t>(array.shape(0)), width};
}

/// Maps one vector to one, or a matrix row by row, without the GIL.
template <class To, class From, class Map>
Array<To> map_rows(const Array<From>& from, std::size_t from_width, std::size_t to_width,
                   const std::string& name, const Map& map) {
    if (from.ndim() == 1) {
        Array<To> to(static_cast<py::ssize_t>(to_width));
        map(as_vector(from, from_width, name), std::span(to.mutable_data(), to_width));
        return to;
    }
    const auto sources = as_rows(from, from_width, name);
    Array<To> to({sources.count, to_width});
    const Rows<To> targets{to.mutable_data(), sources.count, to_width};
    {
        const Unlocked unlocked;
        for (std::size_t i = 0; i < sources.count; ++i) map(sources[i], targets[i]);
    }
    return to;
}

/// NumPy's own copy would let go of the GIL, and another thread could then free the values.
inline Array<double> to_array(std::span<const double> values) {
    Array<double> array(std::ssize(values));
    std::ranges::copy(values, array.mutable_data());
    return array;
}

/// A property's getter. Bound as it is, a member function would take None for a null `this`.
template <class Class, class Value>
auto getter(Value (Class::*get)() const) {
    return [get](const Class& object) { return (object.*get)(); };
}

/// The address of a ctypes function, which must take so many `arguments` and have been compiled for
/// arrays of these `sizes`. A library's function tells neither, and is taken at its word.
std::uintptr_t address_of(const py::object& function, std::size_t arguments,
                          std::pair<std::size_t, std::size_t> sizes);

/// Python's constraint, with the count of parameters that it reads.
struct SizedConstraint {
    Constraint constraint;
    std::size_t parameter_count;
};

/// For a look at stored trials. Keep the GIL, so that a run in another thread is never refused.
Problem stored_problem(const Space& space, const Statement& statement,
                       const std::shared_ptr<Store>& trials);

/// Of a mapping from keys to pairs of arrays. It takes the GIL, and must be destroyed with it.
CurveSource curve_source(py::object curves);

void bind_curve(py::module_& module);
void bind_criteria(py::module_& module);
void bind_formula(py::module_& module);
void bind_series(py::module_& module);
void bind_constraints(py::module_& module);
void bind_problem(py::module_& module);
void bind_trials(py::module_& module);
void bind_ordering(py::module_& module);
void bind_surrogates(py::module_& module);
void bind_methods(py::module_& module);
void bind_local(py::module_& module);
void bind_calibration(py::module_& module);
void bind_simplex(py::module_& module);
void bind_fronts(py::module_& module);
void bind_run(py::module_& module);
void bind_models(py::module_& module);
void bind_weights(py::module_& module);
void bind_exit(py::module_& module);

/// Leaves a constructor as the only way to an object of the module's classes. pybind11 would pass
/// on the raw memory of one that came from `__new__`, a subclass or a change of `__class__`.
void seal(py::module_& module);

}  // namespace evolvent::bindings
