#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/criteria/batch.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent::bindings {
namespace {

/// A batch, and the arrays and the code that it points into.
struct HeldBatch {
    Batch batch;
    py::tuple owners;
};

Rows<const double> any_rows(const Array<double>& array, const std::string& name) {
    if (array.ndim() != 2) throw py::value_error(name + " must be a matrix");
    return as_rows(array, array.shape(1), name);
}

HeldBatch stored_batch(const Array<double>& curves, std::size_t threads) {
    const auto rows = any_rows(curves, "curves");
    require(rows.width > 0, "a curve needs a point");
    const auto fetch = [rows](std::size_t first, std::size_t, double*) {
        return rows[first].data();
    };
    return {{fetch, rows.count, rows.width, threads}, py::make_tuple(curves)};
}

/// All goes by pointer, as Fortran has it. `t` holds one predictor after another.
using CompiledCurve = void (*)(const int* points, const double* t, const double* params, double* y);

HeldBatch compiled_batch(const py::object& model, const Array<double>& t, std::size_t points,
                         const Array<double>& params, std::size_t threads) {
    const auto numbers = static_cast<std::size_t>(t.size());
    if (points == 0 || !std::in_range<int>(points) || numbers == 0 || numbers % points != 0) {
        throw py::value_error(
            "the count of points must fit an int, and t must have as many for each predictor");
    }
    const auto rows = any_rows(params, "params");
    const std::uintptr_t address = address_of(model, 4, {numbers / points, rows.width});
    // NOLINTNEXTLINE(performance-no-int-to-ptr): ctypes hands out pointers as integers.
    const auto function = reinterpret_cast<CompiledCurve>(address);
    const auto fetch = [=, t = t.data()](std::size_t first, std::size_t taken, double* room) {
        for (std::size_t k = 0; k < taken; ++k) {
            const auto count = static_cast<int>(points);
            double* curve = room + (k * points);
            std::fill_n(curve, points, unknown);  // a model that gives up need not say so
            function(&count, t, rows[first + k].data(), curve);
        }
        return room;
    };
    return {{fetch, rows.count, points, threads}, py::make_tuple(model, t, params)};
}

/// A new array, which `fill` fills without the GIL.
template <class Fill>
Array<double> filled(const std::vector<std::size_t>& shape, const Fill& fill) {
    Array<double> array(shape);
    const std::span out(array.mutable_data(), array.size());
    {
        const Unlocked unlocked;
        fill(out);
    }
    return array;
}

Array<double> batch_curves(const HeldBatch& held) {
    const Batch& batch = held.batch;
    return filled({batch.count, batch.points}, [&](auto out) { batch.curves(out); });
}

Array<double> batch_residuals(const HeldBatch& held, const Array<double>& y) {
    const Batch& batch = held.batch;
    const auto measured = as_vector(y, batch.points, "y");
    return filled({batch.count, batch.points}, [&](auto out) { batch.residuals(measured, out); });
}

Array<double> batch_values(const HeldBatch& held, Norm norm, double threshold,
                           const Array<double>& y, const Array<double>& weights,
                           Instructions instructions) {
    const Batch& batch = held.batch;
    const auto measured = as_vector(y, batch.points, "y");
    const auto factors = as_vector(weights, batch.points, "weights");
    return filled({batch.count}, [&](auto out) {
        batch.values({norm, threshold}, measured, factors, instructions, out);
    });
}

}  // namespace

void bind_criteria(py::module_& module) {
    py::native_enum<Norm>(module, "Norm", "enum.Enum")
        .value("l2", Norm::l2)
        .value("l1", Norm::l1)
        .value("linf", Norm::linf)
        .value("huber", Norm::huber)
        .finalize();
    py::native_enum<Instructions>(module, "Instructions", "enum.Enum")
        .value("baseline", Instructions::baseline)
        .value("avx2", Instructions::avx2)
        .finalize();
    module.def("best_instructions", &best_instructions);

    py::class_<HeldBatch>(module, "Batch")
        .def_static("stored", &stored_batch, "curves"_a, "threads"_a)
        .def_static("compiled", &compiled_batch, "model"_a, "t"_a, "points"_a, "params"_a,
                    "threads"_a)
        .def("curves", &batch_curves)
        .def("residuals", &batch_residuals, "y"_a)
        .def("values", &batch_values, "norm"_a, "threshold"_a, "y"_a, "weights"_a,
             "instructions"_a = best_instructions());
}

}  // namespace evolvent::bindings
